"""TLS in front of a local server, since a real stack is never reached without it."""

import asyncio
import datetime
import ipaddress
import ssl
import threading
from contextlib import contextmanager, suppress

import httpx
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

# On loopback, but not an address for which the SDK ignores the environment's certificates.
HOST = "127.0.0.2"


def write_certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    unsigned = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(HOST))])
    pem = serialization.Encoding.PEM
    path.write_bytes(
        unsigned.add_extension(address, critical=False).sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return path


@contextmanager
def in_front_of(url, certificate):
    """Gives the https address."""
    context, target = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), httpx.URL(url)
    context.load_cert_chain(certificate)

    async def pour(reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)
        writer.close()

    async def forward(reader, writer):
        replies, requests = await asyncio.open_connection(target.host, target.port)
        await asyncio.gather(pour(reader, requests), pour(replies, writer))

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        server, loop = runner.run(asyncio.start_server(forward, HOST, 0, ssl=context)), runner.get_loop()
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield f"https://{HOST}:{server.sockets[0].getsockname()[1]}"
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            server.close()
