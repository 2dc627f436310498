#pragma once

#include <array>
#include <cbfnet/fleet.hpp>
#include <filesystem>

namespace cbfnet::detail {

/// A Curve25519 key, public or secret.
using CurveKey = std::array<std::uint8_t, 32>;

/// What one robot needs to talk to its fleet.
struct Keyring {
  CurveKey secret{};
  std::vector<CurveKey> robots;  ///< The public key of each, and then the operator's if there is one.
};

/// Throws MachineFailure if ZeroMQ was built without CURVE.
CurveKey new_secret_key();
CurveKey public_key_of(const CurveKey& secret);

/// 64 hexadecimal digits, which need no quoting in YAML or a shell.
std::string to_hex(const CurveKey& key);
std::optional<CurveKey> key_from_hex(std::string_view text);

/// Empty if the fleet has no keys. Throws BadInput if only some robots have one, or one is malformed or
/// shared.
std::vector<CurveKey> public_keys_of(const Fleet& fleet);

/// Creates the file with mode 0600. Throws BadInput if it exists, and MachineFailure if it cannot be written.
void write_secret_key(const std::filesystem::path& file, const CurveKey& secret);
/// Throws BadInput if the file holds no secret key, or every user may read or change it. Warns if its group
/// may.
CurveKey read_secret_key(const std::filesystem::path& file,
                         const std::function<void(std::string_view)>& warn = {});

}  // namespace cbfnet::detail
