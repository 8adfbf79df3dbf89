// Building and updating the page. Text only ever enters it as text nodes, never as markup.

const SVG = "http://www.w3.org/2000/svg";
const EVENTS = ["onclick", "onchange", "onsubmit"];

export const h = (tag, ...rest) => build(tag, (name) => document.createElement(name), rest);
export const svg = (tag, ...rest) => build(tag, (name) => document.createElementNS(SVG, name), rest);

// `tag` may carry classes, as in "p.note". The attributes are optional.
function build(tag, create, rest) {
  const [name, ...classes] = tag.split(".");
  const element = create(name);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (key === "class") classes.push(value);
    else if (EVENTS.includes(key))
      element[key] = (event) => void value(event); // A returned false would cancel it.
    else element.setAttribute(key, value === true ? "" : value);
  }
  if (classes.length) element.setAttribute("class", classes.join(" "));
  element.append(...nodes(rest));
  return element;
}

function nodes(content) {
  return [content]
    .flat(Infinity)
    .filter((item) => item != null && item !== false && item !== "")
    .map((item) => (item instanceof Node ? item : document.createTextNode(item)));
}

// Changes only what differs, so focus, selection and a finger on a button survive each update.
// An element is never reused under another `data-key`, so a press cannot land on another alarm.
export function render(parent, content) {
  const wanted = nodes(content);
  const keys = new Set(wanted.map(keyOf));
  for (const old of [...parent.childNodes]) if (keyOf(old) && !keys.has(keyOf(old))) old.remove();
  wanted.forEach((next, index) => {
    const present = parent.childNodes[index];
    if (present?.nodeName === next.nodeName && keyOf(present) === keyOf(next)) update(present, next);
    else if (present && !keyOf(present) && !keyOf(next)) present.replaceWith(next);
    else parent.insertBefore(next, present ?? null);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const keyOf = (node) => node.dataset?.key;

function update(present, next) {
  if (present.nodeType === Node.TEXT_NODE) {
    if (present.data !== next.data) present.data = next.data;
    return;
  }
  for (const { name } of [...present.attributes]) {
    // Whether a <details> is open is the reader's choice.
    if (name !== "open" && !next.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
  for (const event of EVENTS) present[event] = next[event];
  render(present, [...next.childNodes]);
}
