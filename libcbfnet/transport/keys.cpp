#include "transport/keys.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <zmq.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <map>

#include "files/text.hpp"
#include "transport/descriptor.hpp"

namespace cbfnet::detail {
namespace {

using Z85 = std::array<char, 41>;
constexpr std::string_view kSecretLabel = "secret_key:";

CurveKey decoded(int status, const Z85& text) {
  CurveKey key{};
  if (status != 0 || zmq_z85_decode(key.data(), text.data()) == nullptr) {
    throw MachineFailure("this ZeroMQ was built without CURVE, so it cannot use keys");
  }
  return key;
}

}  // namespace

CurveKey new_secret_key() {
  Z85 public_key{};
  Z85 secret{};
  const int status = zmq_curve_keypair(public_key.data(), secret.data());
  return decoded(status, secret);
}

CurveKey public_key_of(const CurveKey& secret) {
  Z85 secret_text{};
  Z85 public_key{};
  zmq_z85_encode(secret_text.data(), secret.data(), secret.size());
  const int status = zmq_curve_public(public_key.data(), secret_text.data());
  return decoded(status, public_key);
}

std::string to_hex(const CurveKey& key) {
  std::string text;
  for (const std::uint8_t byte : key) text += fmt::format("{:02x}", byte);
  return text;
}

std::optional<CurveKey> key_from_hex(std::string_view text) {
  CurveKey key{};
  if (text.size() != 2 * key.size()) return std::nullopt;
  for (std::size_t k = 0; k < key.size(); ++k) {
    const char* const digits = text.data() + 2 * k;
    if (std::from_chars(digits, digits + 2, key[k], 16).ptr != digits + 2) return std::nullopt;
  }
  return key;
}

std::vector<CurveKey> public_keys_of(const Fleet& fleet) {
  const auto keyed = [](const Fleet::Robot& robot) { return !robot.public_key.empty(); };
  if (std::ranges::none_of(fleet.robots, keyed)) return {};
  std::vector<CurveKey> keys;
  std::map<CurveKey, std::string_view> owners;
  for (const Fleet::Robot& robot : fleet.robots) {
    const std::optional<CurveKey> key = key_from_hex(robot.public_key);
    if (!key) {
      throw BadInput(fmt::format(
          "robot {}: public_key: {}; `cbfnet keygen` makes one", robot.id,
          keyed(robot) ? "must be 64 hexadecimal digits" : "is missing, though other robots have one"));
    }
    if (const auto [owner, fresh] = owners.try_emplace(*key, robot.id); !fresh) {
      throw BadInput(fmt::format("robot {}: public_key: is also that of robot {}", robot.id, owner->second));
    }
    keys.push_back(*key);
  }
  return keys;
}

void write_secret_key(const std::filesystem::path& file, const CurveKey& secret) {
  constexpr mode_t kOwnerOnly = 0600;
  const std::string text =
      fmt::format("# A secret key of cbfnet. Keep it on one machine.\n{} {}\npublic_key: {}\n", kSecretLabel,
                  to_hex(secret), to_hex(public_key_of(secret)));
  const Descriptor out(::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kOwnerOnly));
  if (!out && errno == EEXIST)
    throw BadInput(fmt::format("{}: exists, and a key is never overwritten", file.string()));
  if (out) errno = ENOSPC;  // What a short write means.
  if (out && ::fchmod(out.get(), kOwnerOnly) == 0 &&
      ::write(out.get(), text.data(), text.size()) == std::ssize(text) && ::fsync(out.get()) == 0) {
    return;
  }
  const std::string cause = std::generic_category().message(errno);
  if (out) ::unlink(file.c_str());
  throw MachineFailure(fmt::format("{}: cannot be written: {}", file.string(), cause));
}

CurveKey read_secret_key(const std::filesystem::path& file,
                         const std::function<void(std::string_view)>& warn) {
  const std::string text = decode(read_file(file), file.string());
  const std::size_t label = text.find(kSecretLabel);
  const std::size_t digits = label == std::string::npos
                                 ? label
                                 : text.find_first_not_of(" \t\"'\u00A0", label + kSecretLabel.size());
  const std::optional<CurveKey> secret =
      digits == std::string::npos ? std::nullopt : key_from_hex(text.substr(digits, 2 * sizeof(CurveKey)));
  if (!secret) {
    throw BadInput(
        fmt::format("{}: expected a secret key, as `cbfnet keygen` writes: 64 hexadecimal digits after `{}`",
                    file.string(), kSecretLabel));
  }
  struct stat status {};
  if (::stat(file.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return *secret;
  if ((status.st_mode & (S_IROTH | S_IWOTH)) != 0) {
    throw BadInput(fmt::format("{}: is open to every user of this machine; `chmod 600` it", file.string()));
  }
  if ((status.st_mode & (S_IRGRP | S_IWGRP)) != 0 && warn) {
    warn(fmt::format("warning: {} is open to its group; `chmod 600` it", file.string()));
  }
  return *secret;
}

}  // namespace cbfnet::detail
