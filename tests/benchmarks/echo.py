"""The service's peer: a bare aiomqtt client that sends each telemetry message back as `state`."""

import asyncio
import socket
import sys

import aiomqtt


async def echo(port):
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", port, socket_options=no_delay) as client:
        await client.subscribe("pumpwatch/echo/telemetry")
        print("ready", flush=True)
        async for message in client.messages:
            await client.publish("pumpwatch/echo/state", message.payload, retain=True)


if __name__ == "__main__":
    asyncio.run(echo(int(sys.argv[1])))
