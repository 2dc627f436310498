#include "python/bindings.hpp"

namespace {

/// pybind11 before 2.12 would read NumPy 2's arrays wrongly, and say nothing.
void require_known_numpy() {
#if PYBIND11_VERSION_MAJOR == 2 && PYBIND11_VERSION_MINOR < 12
  const auto version = pybind11::module_::import("numpy").attr("__version__").cast<std::string>();
  if (!version.starts_with("1.")) {
    throw pybind11::import_error(fmt::format(
        "this cbfnet was built with a pybind11 before 2.12, which cannot read NumPy {}: install it with `pip "
        "install .`, or use NumPy 1",
        version));
  }
#endif
}

/// `cbfnet.plot` and its like are imported on first use, so that `import cbfnet` needs only NumPy.
pybind11::object import_submodule(const std::string& name) {
  const std::string full_name = "cbfnet." + name;
  if (name.starts_with('_') || name.find('.') != std::string::npos ||
      pybind11::module_::import("importlib.util").attr("find_spec")(full_name).is_none())
    throw pybind11::attribute_error(fmt::format("module 'cbfnet' has no attribute '{}'", name));
  return pybind11::module_::import(full_name.c_str());
}

/// What the user's own rule or guidance raised becomes the cause of the BadInput, unless it is as Ctrl-C is.
void keep_cause(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    std::rethrow_exception(thrown);
  } catch (const cbfnet::BadInput& error) {
    try {
      std::rethrow_if_nested(error);
    } catch (pybind11::error_already_set& cause) {
      const pybind11::object type = pybind11::module_::import("cbfnet").attr("BadInput");
      if (cause.matches(PyExc_Exception)) return pybind11::raise_from(cause, type.ptr(), error.what());
      return cause.restore();
    } catch (...) {  // NOLINT(bugprone-empty-catch): its text is in the error.
    }
    throw;
  }
}

}  // namespace

PYBIND11_MODULE(cbfnet, module) {
  require_known_numpy();
  module.doc() = "Peer-to-peer CBF safety filters for robot fleets.";
  module.attr("__version__") = CBFNET_VERSION;
  pybind11::register_exception<cbfnet::BadInput>(module, "BadInput", PyExc_ValueError).doc() =
      "Misuse, or a bad file. The message names the place and the cause.";
  pybind11::register_exception_translator(&keep_cause);
  pybind11::register_exception<cbfnet::MachineFailure>(module, "MachineFailure", PyExc_RuntimeError).doc() =
      "A port, a disk, a process or a solver failed.";
  cbfnet::python::bind_snapshots(module);
  cbfnet::python::bind_maps(module);
  cbfnet::python::bind_fleets(module);
  cbfnet::python::bind_scenarios(module);
  cbfnet::python::bind_decisions(module);
  cbfnet::python::bind_custom(module);
  cbfnet::python::bind_simulated_fleet(module);
  cbfnet::python::bind_shield_batch(module);
  cbfnet::python::bind_formulas(module);
  cbfnet::python::bind_member(module);
  cbfnet::python::bind_node(module);
  cbfnet::python::bind_run(module);
  cbfnet::python::bind_pickles(module);
  cbfnet::python::bind_reprs(module);
  module.def("__getattr__", &import_submodule);
}
