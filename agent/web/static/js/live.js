// The live stream of one station. The server speaks several times a second, so silence means loss.

import { stationPath } from "./api.js";

const SILENCE_MS = 5000;
const RETRY_MS = 1500;

// Calls `onOpen` on each connection, and gives a function that ends the stream.
export function follow(station, { onOpen, onFrame, onLost }) {
  const address = new URL(stationPath(station, "/live"), location.href);
  address.protocol = address.protocol.replace("http", "ws");
  let socket, timer;

  function later(action, delay) {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  }

  function connect() {
    socket = new WebSocket(address);
    socket.onopen = onOpen;
    socket.onclose = lose;
    socket.onmessage = ({ data }) => {
      later(lose, SILENCE_MS);
      onFrame(JSON.parse(data));
    };
    later(lose, SILENCE_MS);
  }

  function hangUp() {
    clearTimeout(timer);
    socket.onopen = socket.onclose = socket.onmessage = null;
    socket.close();
  }

  function lose() {
    hangUp();
    later(connect, RETRY_MS);
    onLost();
  }

  connect();
  return hangUp;
}
