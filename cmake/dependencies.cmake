# Finds every library, and then names all the packages that are missing at once.
set(missing)

# `found` is the variable that says so. The names are those of the packages on Debian and Ubuntu, and on Fedora.
macro(cbfnet_need found what debian fedora)
  if(NOT ${found})
    list(APPEND missing "${what}")
    string(APPEND debian_packages " ${debian}")
    string(APPEND fedora_packages " ${fedora}")
  endif()
endmacro()

set(debian_packages "")
set(fedora_packages "")
find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)
cbfnet_need(PKG_CONFIG_FOUND pkg-config pkg-config pkgconf-pkg-config)
find_package(Eigen3 3.4 QUIET NO_MODULE)
cbfnet_need(Eigen3_FOUND "Eigen 3.4" libeigen3-dev eigen3-devel)
find_package(Boost 1.74 QUIET)
cbfnet_need(Boost_FOUND "Boost 1.74" libboost-dev boost-devel)
find_package(fmt QUIET)
cbfnet_need(fmt_FOUND fmt libfmt-dev fmt-devel)
find_package(yaml-cpp QUIET)
cbfnet_need(yaml-cpp_FOUND yaml-cpp libyaml-cpp-dev yaml-cpp-devel)
find_package(nlohmann_json QUIET)
cbfnet_need(nlohmann_json_FOUND nlohmann-json nlohmann-json3-dev json-devel)
find_package(PNG QUIET)
cbfnet_need(PNG_FOUND libpng libpng-dev libpng-devel)
find_package(CLI11 QUIET)
cbfnet_need(CLI11_FOUND CLI11 libcli11-dev cli11-devel)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(Clp QUIET IMPORTED_TARGET clp)
  # A cached answer gives its flags in another order, and everything that uses them would be compiled again.
  unset(ZeroMQ_FOUND CACHE)
  pkg_check_modules(ZeroMQ QUIET IMPORTED_TARGET libzmq)
  pkg_check_modules(Sodium QUIET IMPORTED_TARGET libsodium)
endif()
cbfnet_need(Clp_FOUND Clp coinor-libclp-dev coin-or-Clp-devel)
cbfnet_need(ZeroMQ_FOUND ZeroMQ libzmq3-dev zeromq-devel)
cbfnet_need(Sodium_FOUND libsodium libsodium-dev libsodium-devel)
find_path(CBFNET_PROTOZERO_DIR protozero/pbf_reader.hpp)
cbfnet_need(CBFNET_PROTOZERO_DIR protozero libprotozero-dev protozero-devel)
find_path(CBFNET_CPPZMQ_DIR zmq.hpp)
cbfnet_need(CBFNET_CPPZMQ_DIR cppzmq cppzmq-dev cppzmq-devel)

if(missing)
  list(JOIN missing ", " missing)
  # Ubuntu 22.04 has cppzmq inside libzmq3-dev.
  cmake_host_system_information(RESULT system QUERY DISTRIB_VERSION_CODENAME)
  if(system STREQUAL "jammy")
    string(REPLACE " cppzmq-dev" "" debian_packages "${debian_packages}")
  endif()
  message(FATAL_ERROR "cbfnet cannot find ${missing}. On Debian or Ubuntu, run\n"
    "  sudo apt install${debian_packages}\n"
    "On Fedora, the packages are\n"
    " ${fedora_packages}")
endif()

# From version 0.8 its target has a namespace.
set(CBFNET_YAML yaml-cpp)
if(TARGET yaml-cpp::yaml-cpp)
  set(CBFNET_YAML yaml-cpp::yaml-cpp)
endif()
