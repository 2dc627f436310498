# Renames the inline functions and templates in the static library ARCHIVE. The linker keeps one copy of each
# name, and a user's copy may expect aligned memory, fuse a multiply with an add, or take NaN for a number.
# Usage: cmake -DARCHIVE=FILE -DNM=PROGRAM -DOBJCOPY=PROGRAM -P private_copies.cmake
execute_process(COMMAND ${NM} --defined-only --portability ${ARCHIVE} OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
# W is a weak function. n names a group of them, such as a class's constructors.
string(REGEX MATCHALL "\n_Z[A-Za-z0-9_.$]+ [Wn] " symbols "${table}")
# These are the user's to give: see include/cbfnet/detail/heap.hpp.
list(FILTER symbols EXCLUDE REGEX "_ZN6cbfnet6detail[0-9]+eigen_")
list(TRANSFORM symbols REPLACE "^\n([^ ]+) . $" "\\1 \\1.cbfnet\n")
list(REMOVE_DUPLICATES symbols)
list(JOIN symbols "" names)
file(WRITE ${ARCHIVE}.names "${names}")
execute_process(COMMAND ${OBJCOPY} --redefine-syms=${ARCHIVE}.names ${ARCHIVE} COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE ${ARCHIVE}.names)
