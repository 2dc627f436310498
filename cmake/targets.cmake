# What every target of this project shares.
function(cbfnet_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/libcbfnet)
  target_include_directories(${target} SYSTEM PRIVATE ${CBFNET_PROTOZERO_DIR} ${CBFNET_CPPZMQ_DIR})
  # Two robots must form a constraint bit for bit alike, on any processor: no fused multiply-add.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno -fno-semantic-interposition
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers $<$<BOOL:${CBFNET_WERROR}>:-Werror>)
  target_link_libraries(${target} PRIVATE fmt::fmt)
  if(CBFNET_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
    # Precompiling costs about as much as it saves on three files. The plain build proves the includes.
    get_target_property(sources ${target} SOURCES)
    list(LENGTH sources count)
    if(count GREATER 4)
      target_link_libraries(${target} PRIVATE Eigen3::Eigen)
      target_precompile_headers(${target} PRIVATE
        <Eigen/Core> <algorithm> <filesystem> <fmt/core.h> <functional> <memory> <optional> <span> <vector>)
      if(target MATCHES "^test_")
        target_precompile_headers(${target} PRIVATE <boost/test/unit_test.hpp> <random>)
      endif()
    endif()
  endif()
endfunction()

# A static library of the .cpp files in the given folders, less any main.cpp.
function(cbfnet_library target)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  cbfnet_configure(${target})
endfunction()
