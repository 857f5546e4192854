#pragma once

#include <atomic>
#include <germgrain/run.hpp>
#include <mutex>
#include <string>
#include <utility>

namespace germgrain::python {

/// Lets Python watch and cancel a call from another thread, so that the library's threads never wait for the
/// interpreter's lock.
class Control {
 public:
  Control(std::uint64_t seed, int threads) : seed_(seed), threads_(threads) {}

  /// They refer to this object.
  [[nodiscard]] RunOptions options();
  [[nodiscard]] std::pair<std::string, double> progress() const;
  void cancel() { cancelled_ = true; }

 private:
  std::uint64_t seed_;
  int threads_;
  std::atomic<bool> cancelled_ = false;
  mutable std::mutex mutex_;
  std::pair<std::string, double> progress_;
};

}  // namespace germgrain::python
