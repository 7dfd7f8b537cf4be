"""Lets one kernel call another that is chosen at run time.

Numba copies a callee into its caller, and compiles it again there. Called by address, each kernel
is compiled once, and one caller serves every family.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ik_solvers.arrays import Floats
from ik_solvers.kernels.jit import COMPILED, argument_types, lean_kernel

Address = Any
"""Where a compiled kernel starts; uncompiled, the function itself."""


def address_of(kernel: Any, signature: str) -> Address:
    """Compile a `lean_kernel` that returns nothing, for arguments as in `jit.argument_types`."""
    if not COMPILED:
        return kernel
    arguments = argument_types(signature)
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def call(address: Callable[..., None], *arguments: Any) -> None:
    """Call a kernel. Nothing checks that the arguments are of the types it was compiled for."""
    address(*arguments)


@lean_kernel
def propose_each(propose: Address, geometry: Floats, poses: Floats, blocks: Floats) -> None:
    for index in range(len(poses)):
        call(propose, geometry, poses[index], blocks[index])


if COMPILED:
    from ik_solvers.kernels.boundary_lowering import teach_call

    teach_call(call)
