"""Changes to Numba's lowering: errors as in Python for users' code, and speed for ours."""

from typing import Any

from numba.core import cgutils, types
from numba.core.callconv import RETCODE_OK, CPUCallConv
from numba.core.compiler_machinery import register_pass
from numba.core.cpu import CPUContext
from numba.core.lowering import Lower
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import NativeLowering

from agents.jit._guards import GuardedLower


class _Convention(CPUCallConv):
    def return_user_exc(
        self, builder: Any, exc: Any, exc_args: Any = None, loc: Any = None, func_name: Any = None
    ) -> None:
        """Gives an error that Numba raises at run time, such as IndexError, the user's line."""
        lowering = self.context.lowering
        if loc is None and builder is lowering.builder:
            loc, func_name = lowering.loc, lowering.func_ir.func_id.func.__name__
        super().return_user_exc(builder, exc, exc_args, loc, func_name)

    def _return_errcode_raw(self, builder: Any, code: Any) -> None:
        lowering = self.context.lowering
        if builder is lowering.builder and code is not RETCODE_OK and not lowering.generator_info:
            lowering.exits.append((code, builder.block))
            builder.branch(lowering.unwinding)
        else:
            super()._return_errcode_raw(builder, code)


class _Context(CPUContext):
    @property
    def call_conv(self) -> _Convention:
        return _Convention(self)


class _UsersLower(GuardedLower):
    """Frees a function's arrays when an exception leaves it, which ends each run of a search."""

    _disable_sroa_like_opt = True  # so that every variable has a place that the exit can read

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        context = self.context  # a copy, made for this function alone
        context.__class__, context.lowering = _Context, self
        context.error_model = type(context.error_model)(context.call_conv)
        self.exits: list[tuple[Any, Any]] = []

    def lower_function_body(self) -> Any:
        self.unwinding = self.function.append_basic_block("unwinding")
        entry = super().lower_function_body()
        with self.builder.goto_block(self.unwinding):
            if not self.exits:
                self.builder.unreachable()
                return entry
            status = self.builder.phi(RETCODE_OK.type)
            for code, block in self.exits:
                status.add_incoming(code, block)
            for name, place in self.varmap.items():  # Numba clears each one that it has freed
                self.decref(self.typeof(name), self.builder.load(place))
            self.builder.ret(status)
        return entry


class _Counting(NRTContext):
    """Emits no reference counts for a value that is known to have no owner."""

    def get_meminfos(self, builder: Any, kind: Any, value: Any) -> list[Any]:
        if hasattr(value, "has_no_owner"):
            return []
        if isinstance(kind, types.Array):  # Numba would first take the whole array apart
            model = self._context.data_model_manager[kind]
            return [(model.get_type("meminfo"), model.get(builder, value, "meminfo"))]
        return super().get_meminfos(builder, kind, value)


class _CountingIfOwned(_Counting):
    """Our loops mostly use arrays that Python owns. Testing for that in line spares a call."""

    def _call_incref_decref(self, builder: Any, kind: Any, value: Any, name: str) -> None:
        if not isinstance(kind, types.Array):
            super()._call_incref_decref(builder, kind, value, name)
            return
        for _, owner in self.get_meminfos(builder, kind, value):
            with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, owner)):
                super()._call_incref_decref(builder, kind, value, name)


def _lower(context: Any, library: Any, description: Any, code: Any, **options: Any) -> Lower:
    is_users = getattr(code.func_id.func, "is_users", False)
    lower, counting = (_UsersLower, _Counting) if is_users else (Lower, _CountingIfOwned)
    lowering = lower(context, library, description, code, **options)
    lowering.context.nrt = counting(lowering.context, lowering.context.enable_nrt)
    return lowering


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(NativeLowering):
    _name = "our_lowering"
    lowering_class = staticmethod(_lower)
