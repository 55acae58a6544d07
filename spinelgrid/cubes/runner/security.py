"""Keeping a cluster to its owner: whoever reaches a Dask scheduler can run code on it."""

from pathlib import Path

from spinelgrid.base.errors import InputError

LOOPBACK_DASHBOARD = "127.0.0.1:0"


def new_keys() -> tuple[str, str]:
    """A private key and a self-signed certificate, for one run."""
    from distributed import Security

    try:
        security = Security.temporary()
    except ImportError:
        raise InputError(
            "TLS needs the cryptography package; install the 'cluster' extra"
        ) from None
    return security.tls_client_key, security.tls_client_cert


def tls_settings(keys: tuple[str, str], private_folder: str) -> dict[str, object]:
    """Dask's config for using `keys` in every role. Workers take keys only from files."""
    files = {name: str(Path(private_folder, name)) for name in ("key", "cert")}
    for path, text in zip(files.values(), keys, strict=True):
        Path(path).touch(0o600)
        Path(path).write_text(text)
    tls = {"ca-file": files["cert"], "client": files, "scheduler": files, "worker": files}
    settings = {f"distributed.comm.tls.{name}": value for name, value in tls.items()}
    return {**settings, "distributed.comm.require-encryption": True}
