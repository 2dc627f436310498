#pragma once

#include <cstdlib>
#include <string_view>

inline bool is_planted(std::string_view bug) {
  static const char* const planted = std::getenv("PLANTED_BUG");
  return planted != nullptr && bug == planted;
}
