"""Gives an error that Numba raises at run time, such as IndexError, the user's line."""

from typing import Any

from numba.core.callconv import CPUCallConv
from numba.core.compiler_machinery import register_pass
from numba.core.cpu import CPUContext
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Convention(CPUCallConv):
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


class _Lower(Lower):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if getattr(self.func_ir.func_id.func, "is_users", False):
            context = self.context  # a copy, made for this function alone
            context.__class__, context.lowering = _Context, self
            context.error_model = type(context.error_model)(context.call_conv)


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringWithLines(NativeLowering):
    _name = "lowering_with_lines"

    @property
    def lowering_class(self) -> type:
        return _Lower
