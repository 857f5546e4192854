#pragma once

#include <cmath>

namespace germgrain::detail::pretrained {

/// Appends to a row of a network's inputs.
class CueWriter {
 public:
  explicit CueWriter(float* row) : next_(row) {}

  /// Each cue is like its value near zero, and never beyond 4. Callers scale a usual value to about 1.
  template <class... Values>
  void operator()(Values... values) {
    (put(static_cast<float>(values)), ...);
  }
  [[nodiscard]] const float* next() const { return next_; }

 private:
  void put(float value) { *next_++ = std::isfinite(value) ? value / (1 + std::abs(value) / 4) : 0; }

  float* next_;
};

}  // namespace germgrain::detail::pretrained
