"""`eschedc prepare`."""

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.ui.terminal.streams import printable, write_out


def prepare() -> None:
    """Compile the search ahead of its first use.

    Run it after installing, and when you build an image or a read-only install. Otherwise the
    first solve starts the compiling, and has to do without the search until that is done.
    """
    from esched.backends import kernel_cache
    from esched.backends.prepare import prepare as compile_kernels

    if not kernel_cache.is_prepared() and kernel_cache.writable_folder():
        write_out("Compiling the search, which takes about half a minute.\n")
        compile_kernels()
    if not kernel_cache.is_prepared():
        message = f"cannot store the compiled search in `{kernel_cache.folders()[0].parent}`"
        hint = "set NUMBA_CACHE_DIR to a folder that you can write to and that has room"
        raise bad_input(NOWHERE, message, hint)
    held = [each for each in kernel_cache.folders() if (each / kernel_cache.MANIFEST).exists()]
    write_out(printable(f"The search is ready{f', in {held[0]}' if held else ''}.") + "\n")
