"""Keeping a cluster to its owner: whoever reaches a Dask scheduler can run code on it."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Security

# Dask always opens HTTP ports, which ask for no keys. They stay on loopback, and serve no pages.
LOOPBACK_DASHBOARD = "127.0.0.1:0"
NO_PAGES: dict[str, object] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def new_keys() -> tuple[str, str]:
    """A private key and a self-signed certificate, for one run.

    Dask's own are RSA, which is slow to make, and fail on a node whose clock is behind.
    """
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "spinelgrid")])
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - timedelta(days=1),
        not_valid_after=now + timedelta(days=365),
    ).sign(key, hashes.SHA256())
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return private.decode(), certificate.public_bytes(Encoding.PEM).decode()


def tls_settings(keys: tuple[str, str], private_folder: str) -> dict[str, object]:
    """Dask's config for using `keys` in every role. Workers take keys only from files."""
    files = {name: str(Path(private_folder, name)) for name in ("key", "cert")}
    for path, text in zip(files.values(), keys, strict=True):
        Path(path).touch(0o600)
        Path(path).write_text(text)
    tls = {"ca-file": files["cert"], "client": files, "scheduler": files, "worker": files}
    settings = {f"distributed.comm.tls.{name}": value for name, value in tls.items()}
    return {**settings, "distributed.comm.require-encryption": True}


def new_security(private_folder: str) -> "Security":
    """New keys for one cluster, which leave the other Dask clients of this process as they are."""
    import dask.config
    from distributed import Security

    with dask.config.set(tls_settings(new_keys(), private_folder)):
        return Security()
