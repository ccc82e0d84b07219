"""The loops must outlive llvmlite's typed pointers, which it has said that it will remove."""

import json
import os
import subprocess
import sys

from roughvol.engine.simd.vectors import LANES

# The second is llvmlite 0.44's name for the switch.
OPAQUE = {"LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": "0", "LLVMLITE_ENABLE_OPAQUE_POINTERS": "1"}
# The switch only changes how a pointer is printed, and Numba itself still needs the types. So they
# are taken from roughvol alone: it gets arrays with opaque data, and cannot make a typed pointer.
WITHOUT_TYPES = """
import sys
from types import SimpleNamespace

from llvmlite import ir
from numba.core.base import BaseContext

def called_by_roughvol():
    return sys._getframe(2).f_globals["__name__"].startswith("roughvol")

def as_pointer(self, *arguments, real=ir.Type.as_pointer):
    assert not called_by_roughvol(), "as_pointer makes a typed pointer"
    return real(self, *arguments)

def make_array(self, kind, real=BaseContext.make_array):
    def opaque(context, builder, value):
        address = builder.ptrtoint(real(self, kind)(context, builder, value).data, ir.IntType(64))
        return SimpleNamespace(data=builder.inttoptr(address, ir.PointerType()))

    return opaque if called_by_roughvol() else real(self, kind)

assert str(ir.PointerType(ir.DoubleType())) == "ptr"
ir.Type.as_pointer, BaseContext.make_array = as_pointer, make_array
"""
LOOP = """
import numba
import numpy as np
from roughvol.engine.simd.vectors import LANES, load, prefetch, scratch, store

@numba.njit
def double_the_second_rows(floats, words):
    kept = scratch(2)
    prefetch(floats, LANES)
    store(kept, 1, load(floats, 1))
    store(floats, 1, load(kept, 1) * 2.0)
    store(words, 1, load(words, 1) << 1)

floats, words = np.arange(3.0 * LANES), np.arange(3 * LANES, dtype=np.uint64)
double_the_second_rows(floats, words)
print([floats.tolist(), words.tolist()])
"""


def test_every_use_of_memory_compiles_without_typed_pointers():
    command = [sys.executable, "-c", WITHOUT_TYPES + LOOP]
    done = subprocess.run(command, env=os.environ | OPAQUE, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    expected = [2 * i if i // LANES == 1 else i for i in range(3 * LANES)]
    assert json.loads(done.stdout) == [expected, expected]
