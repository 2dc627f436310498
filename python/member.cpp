// Joining a running fleet.

#include <cbfnet/member.hpp>
#include <mutex>

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

/// Its calls run without the GIL, so it takes a lock of its own.
struct SharedMember {
  std::optional<Member> member;
  std::mutex mutex;

  SharedMember(const Fleet& fleet, const std::string& id,
               const std::optional<std::filesystem::path>& key_file, bool insecure)
      : member(std::in_place, fleet, id, Member::Options{key_file.value_or(""), insecure}) {}

  Decision step(const std::optional<Vector>& state, const Vector& nominal,
                const std::vector<TrackedBody>& tracked) {
    const std::scoped_lock lock(mutex);
    if (!member) throw BadInput("the member is closed");
    return member->step(state.value_or(Vector()), nominal, tracked);
  }

  void close() {
    const std::scoped_lock lock(mutex);
    member.reset();
  }
};

}  // namespace

void bind_member(py::module_& module) {
  using WithoutGil = py::call_guard<py::gil_scoped_release>;
  py::class_<SharedMember>(module, "Member")
      .def(py::init<const Fleet&, const std::string&, const std::optional<std::filesystem::path>&, bool>(),
           "fleet"_a, "id"_a, "key_file"_a = py::none(), "insecure"_a = false)
      .def("step", &SharedMember::step, "state"_a, "nominal"_a, "tracked"_a = py::tuple(), WithoutGil())
      .def("close", &SharedMember::close, WithoutGil());
}

}  // namespace cbfnet::python
