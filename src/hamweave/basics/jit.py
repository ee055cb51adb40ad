"""Compiling kernels, and running them side by side."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from threadpoolctl import ThreadpoolController

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def _compile(function: _Function, **options: Any) -> _Function:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache between runs, and release the GIL. Arithmetic is IEEE."""
    return _compile(function)


def vector_kernel(function: _Function) -> _Function:
    """Like `kernel`, but sums may be reordered, which lets the compiler vectorise them."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels call, which compiles sooner. Arithmetic is IEEE."""
    return cast(_Function, register_jitable(error_model="numpy")(function))


def leaf_kernel(function: _Function) -> _Function:
    """An inner kernel that makes no array, and so need not count references to any."""
    return cast(_Function, register_jitable(error_model="numpy", _nrt=False)(function))


def in_threads(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Map over all cores, or over NUMBA_NUM_THREADS of them.

    Callers cut their work into pieces that do not depend on the thread count, so neither do the
    results. Plain threads, unlike Numba's own pools, survive a fork and leave Ctrl-C working.
    """
    work = list(items)
    count = min(
        len(work), int(os.environ.get("NUMBA_NUM_THREADS") or numba.config.NUMBA_NUM_THREADS)
    )
    if count <= 1:
        return [function(item) for item in work]
    pool = ThreadPoolExecutor(count)
    try:
        return list(pool.map(function, work))
    finally:
        pool.shutdown(cancel_futures=True)


def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS sums in an order that depends on its thread count, so it gets one, and `in_threads`
    spreads the work."""
    return cast(AbstractContextManager[Any], _pools().limit(limits=1, user_api="blas"))


@cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded to be found.

    return ThreadpoolController()
