#pragma once

#include <cassert>
#include <concepts>
#include <functional>
#include <map>
#include <memory>
#include <utility>

// The parts of a robot refer to one another, so a plain copy would still refer to the original's. With `Held`
// for each part that is on the heap, and `Ref` for each reference that outlasts a step, the compiler's own
// copy constructors make an independent twin.

namespace cbfnet::detail {

/// Copy a `Held` only while one of these exists on the thread. It knows where each copied part now is.
class Twinning {
 public:
  Twinning() : outer_(std::exchange(current(), current() != nullptr ? current() : this)) {}
  Twinning(const Twinning&) = delete;
  Twinning& operator=(const Twinning&) = delete;
  Twinning(Twinning&&) = delete;
  Twinning& operator=(Twinning&&) = delete;
  ~Twinning() { current() = outer_; }

  /// The same place in the twin, if it is within a part that has been copied, or is being.
  template <class T>
  static T* place_of(T* original) {
    if (current() == nullptr) return original;
    const auto* byte = reinterpret_cast<const std::byte*>(original);
    const auto part = current()->parts_.upper_bound(byte);
    if (part == current()->parts_.end() || std::less()(byte, part->second.first)) return original;
    return reinterpret_cast<T*>(part->second.second + (byte - part->second.first));
  }

  template <class T>
  static T* copy(const T& original) {
    assert(current() != nullptr);
    struct Free {
      void operator()(T* room) const { std::allocator<T>().deallocate(room, 1); }
    };
    // Its members must find it while they are being copied.
    std::unique_ptr<T, Free> room(std::allocator<T>().allocate(1));
    const auto* first = reinterpret_cast<const std::byte*>(&original);
    current()->parts_[first + sizeof(T)] = {first, reinterpret_cast<std::byte*>(room.get())};
    new (room.get()) T(original);
    return room.release();
  }

 private:
  static Twinning*& current() {
    thread_local Twinning* open = nullptr;
    return open;
  }

  Twinning* outer_;
  /// By the end of each original: its start, and that of its twin.
  std::map<const std::byte*, std::pair<const std::byte*, std::byte*>> parts_;
};

/// A reference to the part that holds this one, or to one that is declared before it. It may be null.
template <class T>
class Ref {
 public:
  Ref() = default;
  Ref(T& target) : target_(&target) {}  // NOLINT(google-explicit-constructor)
  explicit Ref(T* target) : target_(target) {}
  Ref(const Ref& other) : target_(Twinning::place_of(other.target_)) {}
  Ref(Ref&&) noexcept = default;
  Ref& operator=(const Ref&) = default;
  Ref& operator=(Ref&&) noexcept = default;
  ~Ref() = default;

  operator T&() const { return *target_; }  // NOLINT(google-explicit-constructor)
  T& operator*() const { return *target_; }
  T* operator->() const { return target_; }
  [[nodiscard]] T* get() const { return target_; }

 private:
  T* target_{};
};

/// Owns a part, which may be of a derived class, as `std::unique_ptr` does.
template <class T>
class Held {
 public:
  Held() = default;
  template <std::derived_from<T> Part>
  Held(std::unique_ptr<Part> part)  // NOLINT(google-explicit-constructor)
      : part_(std::move(part)),
        copy_([](const T& original) -> T* { return Twinning::copy(static_cast<const Part&>(original)); }) {}
  Held(const Held& other) : part_(other ? other.copy_(*other) : nullptr), copy_(other.copy_) {}
  Held(Held&&) noexcept = default;
  Held& operator=(const Held&) = delete;
  Held& operator=(Held&&) noexcept = default;
  ~Held() = default;

  explicit operator bool() const { return part_ != nullptr; }
  T& operator*() { return *part_; }
  const T& operator*() const { return *part_; }
  T* operator->() { return part_.get(); }
  const T* operator->() const { return part_.get(); }
  [[nodiscard]] T* get() { return part_.get(); }
  [[nodiscard]] const T* get() const { return part_.get(); }
  void reset() { part_.reset(); }

 private:
  std::unique_ptr<T> part_;
  T* (*copy_)(const T&){};
};

}  // namespace cbfnet::detail
