"""Who gets through. Every request goes to our own server on loopback; only its headers vary."""

import aiohttp
import pytest

STATION = "/api/stations/paper-well"
ASK = {"id": "r1", "action": "stop", "pump": "P2"}
PASSWORD = "pässword ünd ключ"
BROWSER = {"Accept-Language": "en"}
READS = ["/", "/static/js/main.js", "/api/stations", STATION, f"{STATION}/live", f"{STATION}/history"]


async def status(client, path, **headers):
    async with client.get(path, headers=headers) as response:
        return response.status


async def ask(client, **headers):
    async with client.post(f"{STATION}/request", json=ASK, headers=headers) as response:
        return response.status


async def test_a_rebound_name_reads_nothing_but_scrapers_may_use_any_name(service, connect):
    client = await connect(service, names=frozenset({"box.test"}))
    for host in ("other.test", "localhost.other.test", "127.0.0.1.other.test:80", "box.test@other.test"):
        for path in [*READS, "/metrics", "/readyz"]:
            assert await status(client, path, Host=host, **BROWSER) == 403, (host, path)
        assert await status(client, f"{STATION}/live", Host=host) == 403
        assert await ask(client, Host=host) == 403
    for path in ("/metrics", "/healthz", "/readyz"):
        assert await status(client, path, Host="pumpwatch:9470") == 200
    for host in ("localhost:9470", "127.0.0.1", "[::1]:9470", "BOX.test.:443"):
        for path in [*READS, "/metrics"]:
            assert await status(client, path, Host=host, **BROWSER) == 200, (host, path)


async def test_another_origin_can_neither_act_nor_read_nor_listen(service, connect):
    client = await connect(service)
    own = f"http://127.0.0.1:{client.port}"
    for origin in ("http://other.test", "null", "http://127.0.0.1:1", f"{own}.other.test", ""):
        assert await ask(client, Origin=origin) == 403
        assert await status(client, f"{STATION}/live", Origin=origin) == 403
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await client.ws_connect(f"{STATION}/live", headers={"Origin": origin})
    for site in ("cross-site", "same-site"):
        linked = {"Sec-Fetch-Site": site, "Sec-Fetch-Dest": "document"}
        assert await status(client, "/", **linked) == 200
        assert await status(client, "/", **linked | {"Sec-Fetch-Dest": "iframe"}) == 403
        assert await status(client, "/api/stations", **linked) == 403
    assert service.stations["paper-well"].monitor.advisor.memory()["answers"] == []
    assert await ask(client, Origin=own) == 200


async def test_only_json_changes_anything(idle_service, connect):
    client = await connect(idle_service)
    for kind in ("text/plain", "application/x-www-form-urlencoded", "text/plain; application/json"):
        response = await client.post(f"{STATION}/request", data=b"{}", headers={"Content-Type": kind})
        assert response.status == 415
    assert await status(client, f"{STATION}/request?action=stop&pump=P2") == 405


async def test_off_loopback_or_through_a_proxy_there_are_no_changes_without_a_password(service, connect):
    exposed = await connect(service, loopback=False)
    assert await ask(exposed) == await ask(exposed, Authorization="Bearer ") == 403
    assert (await (await exposed.get("/api/stations")).json())["changes"] == "off"
    assert await status(exposed, f"{STATION}/live") == 200
    proxied = await connect(service, names=frozenset({"box.test"}))
    assert await ask(proxied, Host="box.test") == await ask(proxied, **{"X-Forwarded-For": "::1"}) == 403
    assert await ask(proxied) == 200


@pytest.mark.parametrize("loopback", [True, False])
async def test_a_password_that_is_set_is_needed_and_guessing_is_slowed(service, connect, loopback):
    client = await connect(service, loopback=loopback, password=PASSWORD)
    assert await ask(client) == 401
    assert (await client.post(f"{STATION}/ack", json={"alarm": "P1.npsh"})).status == 401
    assert await ask(client, Authorization=f"Bearer {PASSWORD}") == 200
    answers = [await ask(client, Authorization=f"Bearer {PASSWORD[:-1]}{n}") for n in range(20)]
    assert answers[:10] == [401] * 10
    assert answers[10:].count(429) >= 8
    assert await status(client, f"{STATION}/live") == 200


async def test_every_answer_forbids_framing_and_foreign_content(idle_service, connect):
    client = await connect(idle_service)
    for path in [*READS[:4], "/nothing", "/metrics"]:
        headers = (await client.get(path)).headers
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert "Access-Control-Allow-Origin" not in headers


async def test_a_flood_of_changes_is_refused_and_probes_still_answer(idle_service, connect):
    client = await connect(idle_service)
    for _ in range(1000):
        response = await client.post(f"{STATION}/ack", json={})
        if response.status == 429:
            break
    assert (response.status, response.headers["Retry-After"]) == (429, "1")
    assert await status(client, "/healthz") == await status(client, "/metrics") == 200
