#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "germgrain/image.hpp"

// The text that programs and instruments leave in a file. None of these throws: what makes no sense is
// absent.
namespace germgrain::detail {

/// Which pages belong together.
struct Stack {
  struct Plane {
    std::vector<std::size_t> pages;  ///< One for each channel, counted from 0.
    std::optional<PixelSize> pixel_size;
    std::vector<std::string> names = {};  ///< Of its channels, or none.
    std::vector<std::string> files = {};  ///< Of its pages, or none. Empty for the file itself.
    std::size_t volume = 0;               ///< The slices of one time and series share it.
  };

  std::vector<Plane> planes;
  std::string planes_are;  ///< Such as "3 slices x 2 times".
  std::size_t slices = 1;  ///< The planes of one time.
};

/// TIFF's own tags: pixels per unit.
struct Resolution {
  enum class Unit { none = 1, inch = 2, centimetre = 3 };
  double x = 0, y = 0;
  Unit unit = Unit::inch;
};

/// Nothing for the resolution of a screen, a printer or a scanner.
[[nodiscard]] std::optional<PixelSize> scale_from_resolution(const Resolution& resolution);

[[nodiscard]] std::optional<Stack> parse_imagej(std::string_view description, const Resolution& resolution);

/// The labels of an ImageJ stack's pages, from its two private tags.
[[nodiscard]] std::vector<std::string> parse_imagej_labels(std::string_view bytes,
                                                           std::span<const std::uint32_t> counts);

/// The description of a page of Akoya's (once PerkinElmer's) QPTIFF.
struct QptiffPage {
  bool full_resolution = false;  ///< Not a reduced copy, a thumbnail, the overview or the label.
  std::string name;
};
[[nodiscard]] std::optional<QptiffPage> parse_qptiff(std::string_view description);

/// How a file of an OME set is known to the others.
struct OmeFile {
  std::string name, id;
  std::string metadata_file;  ///< That which describes the set, if this one does not.
};
[[nodiscard]] OmeFile parse_ome_file(std::string_view description, std::string name);

/// The series of which the file holds a part. Planes past its `pages` are left out, and without `own` so are
/// those in other files.
[[nodiscard]] std::optional<Stack> parse_ome(std::string_view description, std::size_t pages,
                                             const OmeFile& own = {});

struct Instrument {
  std::optional<PixelSize> pixel_size;
  std::optional<int> data_bar_rows;
};

/// For an image of this size.
[[nodiscard]] Instrument parse_fei(std::string_view text, int width, int height);
[[nodiscard]] Instrument parse_zeiss(std::string_view text, int width);
[[nodiscard]] Instrument parse_aperio(std::string_view description);

/// GDAL's nodata value as samples hold it once they are floats.
[[nodiscard]] std::optional<float> parse_nodata(std::string_view text);

/// The orientation in a JPEG's APP1 segment.
[[nodiscard]] std::optional<int> parse_exif_orientation(std::string_view segment);

}  // namespace germgrain::detail
