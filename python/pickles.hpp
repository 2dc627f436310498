#pragma once

#include "python/bindings.hpp"

// Lists every member of a struct, in order. It stops compiling when the struct gains one.
// NOLINTNEXTLINE(cppcoreguidelines-macro-usage)
#define CBFNET_MEMBERS(...) \
#__VA_ARGS__, [](const auto& whole) {           \
    const auto& [__VA_ARGS__] = whole;            \
    return std::tie(__VA_ARGS__);                 \
  }

namespace cbfnet::python {

/// Makes a class that is bound already pickle and copy. `save` gives a tuple, and `load` takes it. A pickle
/// is refused unless it has this version of cbfnet and this `layout`.
template <class Bound, class Save, class Load>
void def_pickle(const char* layout, Save save, Load load) {
  using Type = typename Bound::type;
  auto bound = py::reinterpret_borrow<Bound>(py::type::of<Type>());
  bound.def(py::pickle(
      [=](const Type& self) { return py::make_tuple(CBFNET_VERSION, layout, save(self)); },
      [=](const py::tuple& state) {
        if (state.size() != 3 || !py::str(CBFNET_VERSION).equal(py::str(state[0])) ||
            !py::str(layout).equal(py::str(state[1]))) {
          throw BadInput(fmt::format(
              "this pickle is of another version of cbfnet ({}) than this one ({}): load it there, "
              "and carry it over with `to_yaml` or `to_json`",
              state.empty() ? "unknown" : std::string(py::str(state[0])), CBFNET_VERSION));
        }
        return load(py::tuple(state[2]));
      }));
}

/// A member as Python holds it.
template <class Member>
struct Stored {
  static py::object save(const Member& member) { return py::cast(Member(member)); }
  static Member load(const py::handle& saved) { return saved.cast<Member>(); }
};
template <>
struct Stored<Table> {
  static py::object save(const Table& member) { return member; }
  static Table load(const py::handle& saved) { return saved.cast<Table>(); }
};

/// For a struct, with `CBFNET_MEMBERS` as the arguments.
template <class Struct, class Members>
void def_pickle(const char* names, Members members) {
  using Tie = std::invoke_result_t<Members, const Struct&>;
  def_pickle<py::class_<Struct>>(
      names,
      [=](const Struct& self) {
        return std::apply(
            []<class... Each>(const Each&... each) { return py::make_tuple(Stored<Each>::save(each)...); },
            members(self));
      },
      [](const py::tuple& saved) {
        return [&]<std::size_t... k>(std::index_sequence<k...>) {
          return Struct{Stored<std::remove_cvref_t<std::tuple_element_t<k, Tie>>>::load(saved[k])...};
        }
        (std::make_index_sequence<std::tuple_size_v<Tie>>());
      });
}

}  // namespace cbfnet::python
