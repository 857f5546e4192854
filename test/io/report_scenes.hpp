#pragma once

#include <cmath>
#include <numbers>

#include "germgrain/engine/random.hpp"
#include "germgrain/report.hpp"

namespace germgrain::test {

/// Noise, which compresses worst, with markup wherever an image has text.
class MarkedUpImage final : public Image {
 public:
  static constexpr const char* name = "a<b>&'c.tif";
  static constexpr const char* markup = "</script><!--<img src=x onerror=\"document.title='run'\">";

  MarkedUpImage(int width, int height, int bands = 1) {
    info_.name = name;
    info_.width = width;
    info_.height = height;
    info_.bands = bands;
    info_.pixel_size = {0.5, "</script><b>"};
    info_.notes = {markup, "no UTF-8: \xff\xc3"};
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }
  void read(const Window& window, int band, std::span<float> out) const override {
    Random random(band, window.x, window.y);
    for (float& value : out) value = static_cast<float>(random.bits() & 1);
  }

 private:
  ImageInfo info_;
};

/// Scores are 0.1, 0.3, 0.5, 0.7 and 0.9 in turn.
inline void write_report(const std::filesystem::path& path, const Image& image, std::size_t count,
                         double radius = 8) {
  ReportOptions options;
  options.command = MarkedUpImage::markup;
  Report report(path, image, options);
  Random random(count);
  for (std::size_t i = 0; i < count; ++i) {
    const Object object{random.uniform(0, image.info().width),
                        random.uniform(0, image.info().height),
                        radius,
                        2.5 * radius,
                        1.6 * radius,
                        random.uniform(0, 180),
                        std::numbers::pi * radius * radius,
                        0.1 + 0.2 * static_cast<double>(i % 5),
                        false};
    report.add({&object, 1});
  }
  DetectSummary summary;
  summary.count = count;
  summary.count_interval = {0.9 * static_cast<double>(count), 1.1 * static_cast<double>(count)};
  summary.trace = {{3, 0}, {static_cast<double>(count), -50}};
  report.commit(summary);
}

}  // namespace germgrain::test
