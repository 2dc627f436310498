#include "files/base64.hpp"

#include <sodium/utils.h>

namespace cbfnet::detail {

std::string to_base64(std::string_view bytes) {
  constexpr int kVariant = sodium_base64_VARIANT_ORIGINAL;
  std::string text(sodium_base64_encoded_len(bytes.size(), kVariant), '\0');
  sodium_bin2base64(text.data(), text.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                    bytes.size(), kVariant);
  text.pop_back();  // The terminating zero.
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  std::size_t size = 0;
  if (sodium_base642bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(), text.data(),
                        text.size(),
                        /*ignore=*/"=", &size, nullptr, sodium_base64_VARIANT_ORIGINAL_NO_PADDING) != 0)
    return {};
  bytes.resize(size);
  return bytes;
}

}  // namespace cbfnet::detail
