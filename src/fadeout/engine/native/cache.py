"""Machine code, kept between runs, and loaded without importing numba.

Each kind of processor has its own entries in the user's cache.
"""

import hashlib
import os
import platform
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from fadeout.fingerprint import source_fingerprint
from fadeout.store.cache import read_entry, write_entry

_COMPILED_FROM = (
    *("engine/native", "engine/diffusion", "engine/individuals", "engine/interface.py"),
    "dynamics/dates.py",
)
_LOCK = threading.Lock()
_ENTRY = "fadeout_entry"
_LOADED: dict[str, Any] = {}  # by digest: an engine of LLVM's, which owns the code


class NotCompiledError(LookupError):
    """The cache does not have a source that was stored without its text."""


@dataclass(frozen=True)
class Source:
    """A module that defines a numba cfunc, `entry`."""

    digest: str
    # Never stored beside results: opening a folder from elsewhere must run no code.
    text: str = field(default="", metadata={"stored": False})

    @classmethod
    def of(cls, text: str) -> "Source":
        return cls(hashlib.sha256(text.encode()).hexdigest(), text)


def entry_address(source: Source) -> int:
    with _LOCK:
        if source.digest not in _LOADED:
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
            engine.add_object_file(llvm.ObjectFileRef.from_data(_machine_code(source)))
            engine.finalize_object()
            _LOADED[source.digest] = engine
        return int(_LOADED[source.digest].get_function_address(_ENTRY))


def _machine_code(source: Source) -> bytes:
    key = hashlib.sha256(f"{_machine()}\n{source.digest}".encode()).hexdigest()
    if (code := read_entry(name := f"kernel_{key[:32]}.o")) is None:
        if not source.text:
            raise NotCompiledError(source.digest)
        write_entry(name, code := _compile(source.text))
    return code


def _compile(text: str) -> bytes:
    namespace: dict[str, Any] = {"__name__": "generated"}
    exec(compile(text, "generated", "exec"), namespace)
    module = llvm.parse_assembly(namespace["entry"].inspect_llvm())
    module.get_function(namespace["entry"].native_name).name = _ENTRY
    # numba's own helpers only report exceptions, and this code raises none.
    helpers = [f.name for f in module.functions if f.is_declaration and f.name.startswith("numba_")]
    traps = (f"define void @{name}() {{ call void @abort() unreachable }}" for name in helpers)
    stand_ins = llvm.parse_assembly("\n".join(["declare void @abort()", *traps]))
    stand_ins.triple, stand_ins.data_layout = module.triple, module.data_layout
    module.link_in(stand_ins)
    return bytes(_target_machine().emit_object(module))


@cache
def _processor() -> tuple[str, str]:
    """Its name and features, which numba's environment variables can override."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)
    if features is None:
        features = ""
        with suppress(RuntimeError):  # some systems do not tell
            features = llvm.get_host_cpu_features().flatten()
    return llvm.get_host_cpu_name() if name is None else name, features


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    name, features = _processor()
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


@cache
def _machine() -> str:
    settings = [os.environ.get(f"NUMBA_{key}") for key in ("ENABLE_AVX", "OPT")]
    code = source_fingerprint(*_COMPILED_FROM)
    software = llvmlite.__version__, code
    return repr((platform.system(), platform.machine(), _processor(), settings, software))
