// The shield alone, on arrays.

#include <mutex>

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

class LockedShield {
 public:
  LockedShield(const Fleet& fleet, std::size_t count, unsigned threads)
      : shield_(fleet, count, threads), shape_{static_cast<py::ssize_t>(count), std::ssize(fleet.robots)} {}
  LockedShield(ShieldBatch shield, const std::array<py::ssize_t, 2>& shape)
      : shield_(std::move(shield)), shape_(shape) {}

  std::unique_ptr<LockedShield> twin() const {
    const std::scoped_lock lock(mutex_);
    return std::make_unique<LockedShield>(shield_, shape_);
  }

  Table step(const py::object& states, const py::object& nominals) {
    const Table given = table_of(states, "states");
    auto inputs = Table(table_of(nominals, "nominals").attr("copy")());
    const py::ssize_t rows = shape_[0] * shape_[1];
    const Eigen::Map<const ShieldBatch::Rows> state_rows(given.data(), rows, given.size() / rows);
    const Eigen::Map<ShieldBatch::Rows> input_rows(inputs.mutable_data(), rows, inputs.size() / rows);
    {
      const py::gil_scoped_release unlocked;
      const std::scoped_lock lock(mutex_);
      shield_.step(state_rows, Eigen::Map<ShieldBatch::Rows>(input_rows));
    }
    return inputs;
  }

  py::array statuses() const {
    const std::scoped_lock lock(mutex_);
    return py::array_t<std::uint8_t>(shape_,
                                     reinterpret_cast<const std::uint8_t*>(shield_.statuses().data()));
  }

  void reset(std::optional<std::size_t> fleet) {
    const std::scoped_lock lock(mutex_);
    for (std::size_t k = fleet.value_or(0); k < (fleet ? *fleet + 1 : static_cast<std::size_t>(shape_[0]));
         ++k)
      shield_.reset(k);
  }

 private:
  /// A batch of one may leave out the first axis.
  Table table_of(const py::object& given, std::string_view name) const {
    Table table = Table::ensure(given);
    const py::ssize_t axes = table ? table.ndim() : 0;
    if (axes < 2 || axes > 3 || table.shape(axes - 2) != shape_[1] ||
        (axes == 3 ? table.shape(0) : 1) != shape_[0])
      throw BadInput(fmt::format("{}: expected an array of {} fleets x {} robots x numbers", name, shape_[0],
                                 shape_[1]));
    return table;
  }

  mutable std::mutex mutex_;
  ShieldBatch shield_;
  std::array<py::ssize_t, 2> shape_;
};

}  // namespace

void bind_shield_batch(py::module_& module) {
  py::class_<LockedShield>(
      module, "ShieldBatch",
      "The shield alone, for so many simulations of one fleet whose true states you know. It changes an "
      "input only if that would leave its robot no room to stop.")
      .def(py::init<const Fleet&, std::size_t, unsigned>(), "fleet"_a, "count"_a = 1, "threads"_a = 0)
      .def("__copy__", &LockedShield::twin)
      .def(
          "__deepcopy__", [](const LockedShield& self, const py::object& /*memo*/) { return self.twin(); },
          "memo"_a)
      .def("step", &LockedShield::step, "states"_a, "nominals"_a,
           "Takes arrays of fleets x robots x numbers, and returns the safe inputs.")
      .def("reset", &LockedShield::reset, "fleet"_a = py::none(),
           "Forgets the commands that are on their way to the bodies of this fleet, or of all. Ideal bodies "
           "have none.")
      .def_property_readonly("statuses", &LockedShield::statuses,
                             "Fleets x robots: `ok`, `filtered` or `braking`.");
}

}  // namespace cbfnet::python
