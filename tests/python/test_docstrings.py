import inspect
import re
import types

import cbfnet


def words_of(name, thing):
    """pybind11 puts signatures, and an enum's members, in every docstring. Those do not count."""
    text = (thing.__doc__ or "").split("Members:")[0]
    return re.sub(rf"(?m)^(\d+\. )?{name}\(.*$|^Overloaded function\.$", "", text).strip()


def undocumented(owner, prefix=""):
    members = getattr(owner, "__members__", {})
    for name in vars(owner):
        thing = getattr(owner, name)
        if name.startswith("_") or (members and name in ("name", "value")):
            continue
        if not (re.search(rf"(?m)^  {name} : \S", owner.__doc__) if name in members else words_of(name, thing)):
            yield prefix + name
        if inspect.isclass(thing):
            yield from undocumented(thing, f"{prefix}{name}.")


def test_every_public_name_has_a_docstring():
    assert list(undocumented(cbfnet)) == []


def test_a_signature_alone_is_no_docstring():
    class Bare:
        def method(self):
            """method(self: Bare) -> None"""

        def said(self):
            """said(self: Bare) -> None

            It has words."""

        field = property(lambda self: 0)

    assert list(undocumented(types.SimpleNamespace(Bare=Bare))) == ["Bare", "Bare.method", "Bare.field"]
