#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace germgrain::detail {

struct Colour {
  std::uint8_t red = 0, green = 0, blue = 0;
};

/// Something to look at: 8-bit colour, row by row.
struct Picture {
  Picture() = default;
  Picture(int columns, int rows)
      : width(columns), height(rows), pixels(static_cast<std::size_t>(columns) * rows) {}

  [[nodiscard]] Colour& operator()(int x, int y) { return pixels[static_cast<std::size_t>(y) * width + x]; }

  int width = 0, height = 0;
  std::vector<Colour> pixels;
};

/// The bytes of a file, for OutputFile::write or for a page.
[[nodiscard]] std::string encode_png(const Picture& picture);
[[nodiscard]] std::string encode_jpeg(const Picture& picture, int quality = 85);

/// An animated PNG, frame by frame. A viewer that knows only plain PNG shows the first.
class PngAnimation {
 public:
  explicit PngAnimation(int frames) : frames_(frames) {}
  /// The next bytes of the file. All pictures have one size.
  [[nodiscard]] std::string encode_next(const Picture& picture);

 private:
  int frames_, done_ = 0;
  std::uint32_t sequence_ = 0;
};

}  // namespace germgrain::detail
