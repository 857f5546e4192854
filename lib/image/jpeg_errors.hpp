#pragma once

#include <cstdio>
// jpeglib.h needs FILE and size_t first.
#include <jpeglib.h>

#include <array>
#include <csetjmp>

namespace germgrain::detail {

/// libjpeg's error manager, made to return instead of printing and exiting.
class JpegErrors : public jpeg_error_mgr {
 public:
  JpegErrors() : jpeg_error_mgr() {
    jpeg_std_error(this);
    error_exit = leave;
    output_message = [](j_common_ptr) {};
  }

  /// False if libjpeg failed. It jumps out of `calls`, which must own nothing that has a destructor.
  template <class Calls>
  [[nodiscard]] bool attempt(const Calls& calls) {
    if (setjmp(way_out_) != 0) return false;
    calls();
    return true;
  }

  [[nodiscard]] const char* cause() const { return cause_.data(); }

  static void leave(j_common_ptr codec) {
    auto& self = *static_cast<JpegErrors*>(codec->err);
    self.format_message(codec, self.cause_.data());
    std::longjmp(self.way_out_, 1);
  }

 private:
  std::jmp_buf way_out_{};
  std::array<char, JMSG_LENGTH_MAX> cause_{};
};

}  // namespace germgrain::detail
