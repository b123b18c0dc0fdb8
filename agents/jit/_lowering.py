"""Changes to Numba's lowering: lines for users' errors, and cheaper reference counts for ours."""

from typing import Any

from numba.core import cgutils, types
from numba.core.callconv import CPUCallConv
from numba.core.compiler_machinery import register_pass
from numba.core.cpu import CPUContext
from numba.core.lowering import Lower
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import NativeLowering


class _Convention(CPUCallConv):
    """Gives an error that Numba raises at run time, such as IndexError, the user's line."""

    def return_user_exc(
        self, builder: Any, exc: Any, exc_args: Any = None, loc: Any = None, func_name: Any = None
    ) -> None:
        lowering = self.context.lowering
        if loc is None and builder is lowering.builder:
            loc, func_name = lowering.loc, lowering.func_ir.func_id.func.__name__
        super().return_user_exc(builder, exc, exc_args, loc, func_name)


class _Context(CPUContext):
    @property
    def call_conv(self) -> _Convention:
        return _Convention(self)


class _Counting(NRTContext):
    """Our loops mostly use arrays that Python owns. Testing for that in line spares a call."""

    def _call_incref_decref(self, builder: Any, kind: Any, value: Any, name: str) -> None:
        if not isinstance(kind, types.Array):
            super()._call_incref_decref(builder, kind, value, name)
            return
        ((_, owner),) = self.get_meminfos(builder, kind, value)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, owner)):
            super()._call_incref_decref(builder, kind, value, name)


class _Lower(Lower):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if getattr(self.func_ir.func_id.func, "is_users", False):
            context = self.context  # a copy, made for this function alone
            context.__class__, context.lowering = _Context, self
            context.error_model = type(context.error_model)(context.call_conv)
        else:
            self.context.nrt = _Counting(self.context, self.context.enable_nrt)


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(NativeLowering):
    _name = "our_lowering"

    @property
    def lowering_class(self) -> type:
        return _Lower
