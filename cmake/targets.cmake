# What every target of this project shares.
function(cbfnet_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/libcbfnet/include)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/libcbfnet)
  target_include_directories(${target} SYSTEM PRIVATE ${CBFNET_PROTOZERO_DIR} ${CBFNET_CPPZMQ_DIR})
  # Two robots must form a constraint bit for bit alike, on any processor, and the checks must see a NaN. These
  # come after the user's flags, and so overrule them.
  target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off -fno-math-errno
    "SHELL:-include heap/eigen_setup.hpp" -fno-semantic-interposition
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers $<$<BOOL:${CBFNET_WERROR}>:-Werror>)
  # GCC's vectoriser fuses a rotation's multiplies and adds even so, where -march gives it the instructions.
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_compile_options(${target} PRIVATE -mno-fma -mno-fma4 -mno-avx512f)
  else()
    target_compile_options(${target} PRIVATE -fno-tree-vectorize)
  endif()
  target_link_libraries(${target} PRIVATE Eigen3::Eigen fmt::fmt)
  if(fmt_VERSION VERSION_LESS 9) # Its core.h cannot format numbers by itself.
    target_compile_options(${target} PRIVATE "SHELL:-include fmt/format.h")
  endif()
  if(CBFNET_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
  if(CBFNET_UNITY)
    cbfnet_join_folders(${target})
  endif()
endfunction()

# Most of a compiler's time goes to Eigen and the standard headers, so each folder reads them once. A file with
# options of its own stays apart. Private names must differ within a folder.
function(cbfnet_join_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # GCC takes every joined file for a header, in which a test's fixture could not be private.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "^/.*\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(NORMAL_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
  endforeach()
endfunction()

# A static library of the .cpp files in the given folders, less any main.cpp.
function(cbfnet_library target)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  cbfnet_configure(${target})
endfunction()

# For a library that users link, with whatever flags they like.
function(cbfnet_keep_private_copies target)
  target_compile_options(${target} PRIVATE -fno-lto)
  add_custom_command(TARGET ${target} POST_BUILD COMMAND ${CMAKE_COMMAND} -DARCHIVE=$<TARGET_FILE:${target}>
    -DNM=${CMAKE_NM} -DOBJCOPY=${CMAKE_OBJCOPY} -P ${PROJECT_SOURCE_DIR}/cmake/private_copies.cmake VERBATIM)
endfunction()
