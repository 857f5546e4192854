#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace germgrain {

/// A counter-based stream (Philox 4x64). Streams with different keys are independent, and a stream does not
/// depend on the thread that draws it or on the standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t sweep = 0, std::uint64_t cell = 0)
      : seed_(seed), sweep_(sweep), cell_(cell) {}

  std::uint64_t bits() {
    if (used_ == words_.size()) refill();
    return words_[used_++];
  }

  /// In (0, 1): neither end occurs, so logarithms are safe.
  double uniform() { return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// One of 0 .. count - 1, for counts under 2^52.
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(
        static_cast<std::int64_t>(uniform() * static_cast<double>(static_cast<std::int64_t>(count))));
  }

  bool chance(double probability) { return uniform() < probability; }
  /// Heads or tails, from a single bit.
  bool coin() {
    if (coins_ == 1) coins_ = bits() | std::uint64_t{1} << 63;
    const bool heads = (coins_ & 1) != 0;
    coins_ >>= 1;
    return heads;
  }
  double normal();
  double exponential();
  std::size_t poisson(double mean);

 private:
  void refill();

  static constexpr std::size_t buffered = 16;
  std::uint64_t seed_, sweep_, cell_, counter_ = 0;
  std::uint64_t coins_ = 1;  // the unused bits lie under the highest one
  std::array<std::uint64_t, buffered> words_{};
  std::size_t used_ = buffered;
};

}  // namespace germgrain
