"""A stand-in for an NFS client: the driver remembers missing names, which other nodes then create.

As in Linux, it forgets them when it changes or opens their folder. With `nocto`, opening does not help.
"""

import builtins
import errno
import os
from pathlib import Path

import pytest
from distributed.utils import thread_state

import spinelgrid as sg

CONFIG = {"axes": {"mg_number": [0, 0.5, 1], "T": "900 K"}, "chunks": {"mg_number": 1}}


def on_a_worker():
    return hasattr(thread_state, "execution_state")


def mount(monkeypatch, root, nocto):
    missing, exists = set(), os.path.lexists

    def patch(module, name, changes=False):
        real = getattr(module, name)

        def call(*arguments, **options):
            target = arguments[name in ("link", "replace")]
            if on_a_worker() or isinstance(target, int) or not Path(target).is_relative_to(root):
                return real(*arguments, **options)
            path = Path(target)
            if changes:
                missing.difference_update([p for p in missing if p.parent == path.parent])
            elif arguments[1:2] not in [("wb",), ("a+b",)]:
                line = [*reversed(path.parents), path]
                if absent := next((p for p in line if p in missing or not exists(p)), None):
                    missing.add(absent)
                    raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))
                if not nocto:
                    missing.difference_update([p for p in missing if p.parent == path])
            return real(*arguments, **options)

        monkeypatch.setattr(module, name, call)

    for name in "listdir", "scandir", "open":
        patch(os, name)
    patch(builtins, "open")
    for name in "mkdir", "link", "replace", "unlink":
        patch(os, name, changes=True)


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("nocto", [False, True])
def test_short_run_on_other_nodes(nocto, overwrite, tmp_path, client, monkeypatch):
    if overwrite:
        sg.run(CONFIG | {"outputs": ["gibbs"]}, tmp_path / "a.zarr", client)
    mount(monkeypatch, tmp_path, nocto)
    assert sg.run(CONFIG, tmp_path / "a.zarr", client, overwrite=overwrite).density.notnull().all()
