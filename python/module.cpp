#include "python/bindings.hpp"

PYBIND11_MODULE(cbfnet, module) {
  module.doc() = "Peer-to-peer CBF safety filters for robot fleets.";
  module.attr("__version__") = CBFNET_VERSION;
  pybind11::register_exception<cbfnet::BadInput>(module, "BadInput", PyExc_ValueError);
  pybind11::register_exception<cbfnet::MachineFailure>(module, "MachineFailure", PyExc_RuntimeError);
  cbfnet::python::bind_snapshots(module);
  cbfnet::python::bind_maps(module);
  cbfnet::python::bind_fleets(module);
  cbfnet::python::bind_filters(module);
  cbfnet::python::bind_node(module);
  cbfnet::python::bind_run(module);
}
