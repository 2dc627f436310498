# Joins the files of tools/report/ into one page, and writes it as C++, so that the program needs no assets.
function(cbfnet_embed_report_page output)
  set(folder ${PROJECT_SOURCE_DIR}/tools/report)
  file(READ ${folder}/page.html page)
  string(REGEX MATCHALL "(src|href)=\"[a-z_]+\\.(js|css)\"" references "${page}")
  foreach(reference IN LISTS references)
    string(REGEX REPLACE ".*\"(.+)\"" "\\1" name "${reference}")
    file(READ ${folder}/${name} text)
    string(REPLACE "<script src=\"${name}\">" "<script>\n${text}" page "${page}")
    string(REPLACE "<link rel=\"stylesheet\" href=\"${name}\">" "<style>\n${text}</style>" page "${page}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/page.html)
  string(REPLACE "RUN_DATA" ")page\"; }\nstd::string_view page_after_data() { return R\"page(" page "${page}")
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include <string_view>
namespace cbfnet::detail {
std::string_view page_before_data() { return R"page(@page@)page"; }
}
]])
endfunction()
