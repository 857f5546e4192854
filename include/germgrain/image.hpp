#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace germgrain {

/// The pixels [x, x + width) x [y, y + height).
struct Window {
  int x = 0, y = 0, width = 0, height = 0;

  [[nodiscard]] std::size_t pixels() const {
    return static_cast<std::size_t>(width) * static_cast<std::size_t>(height);
  }
};

struct PixelSize {
  double size = 0;    ///< The width of a pixel, in `unit`.
  std::string unit;   ///< "nm", "um", "mm", "m" and so on, or "degree". Empty if a map has no unit.
  double aspect = 1;  ///< Its height over its width.
};

/// Where an image lies on a map.
struct Georeference {
  /// The centre of the pixel (x, y) lies at (t[0] + t[1] x + t[2] y, t[3] + t[4] x + t[5] y).
  std::array<double, 6> transform{};
  int epsg = 0;  ///< 0 if the coordinate system has no code.
  bool geographic = false;
  std::string definition;  ///< A PROJ string, for a coordinate system that has no code.

  /// GeoTIFF's description of the coordinate system, which is copied to the TIFF files that are written.
  struct Keys {
    std::vector<std::uint16_t> directory;
    std::vector<double> numbers;
    std::string text;
  } keys;

  [[nodiscard]] std::array<double, 2> to_map(double x, double y) const {
    return {transform[0] + transform[1] * x + transform[2] * y,
            transform[3] + transform[4] * x + transform[5] * y};
  }
};

/// How a file keeps its pixels. It bears on no result, only on how other programs number them.
struct Storage {
  std::string format;       ///< Such as "TIFF, LZW, tiles of 256 x 256".
  std::string sample_type;  ///< Such as "uint12" or "float32".
  int samples = 1;          ///< Per pixel of the first page, alpha included.
  int page_bands = 1;       ///< The bands that come from the first page. Further channels have their own.
  int planes = 1;           ///< The pages, slices or times to choose from.
  int plane = 1;            ///< The one that is read.
  int slices = 1;           ///< The planes of one time.
  int plane_pages = 1;      ///< The pages of one plane.
  int orientation = 1;      ///< As TIFF and Exif number it. It is applied in reading.
  double resolution = 0;    ///< TIFF's pixels per unit, by which ImageJ measures; 0 if there is none.
};

struct ImageInfo {
  std::string name;  ///< For messages: a file's path.
  int width = 0, height = 0;
  int bands = 1;  ///< Without alpha, which only marks pixels as invalid.
  std::optional<PixelSize> pixel_size;
  std::optional<Georeference> georeference;
  int data_bar_rows = 0;  ///< Rows at the bottom that hold a microscope's caption. They read as invalid.
  std::vector<std::string> notes;  ///< What a user should know, such as planes that are ignored.
  Storage storage;
  /// The bands are separate stains or wavelengths, as in a fluorescence stack, not the colours of a picture.
  bool separate_channels = false;
  std::vector<std::string> band_names = {};  ///< One for each band, or none. A name may be empty.
};

/// The scale at the image's centre, for a summary's widths and lengths. An oblong pixel counts as the square
/// of the same area.
[[nodiscard]] std::optional<PixelSize> central_scale(const ImageInfo& image);

/// Pixels on demand. Derive from it to feed germgrain from your own tiles.
class Image {
 public:
  virtual ~Image() = default;

  [[nodiscard]] virtual const ImageInfo& info() const = 0;

  /// Fills `out`, row by row, with one band (counted from 0) of a window that lies inside the image. An
  /// invalid pixel is NaN. Called from many threads at once.
  virtual void read(const Window& window, int band, std::span<float> out) const = 0;
};

/// The caller's memory as an image, without a copy. `Sample` is any arithmetic type.
template <class Sample>
class ImageView final : public Image {
 public:
  /// Bands are interleaved. `row_stride` counts samples; 0 means that rows follow without a gap.
  ImageView(const Sample* samples, int width, int height, int bands = 1, std::ptrdiff_t row_stride = 0)
      : samples_(samples), row_stride_(row_stride != 0 ? row_stride : std::ptrdiff_t{width} * bands) {
    info_.name = "the image in memory";
    info_.width = width;
    info_.height = height;
    info_.bands = bands;
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int band, std::span<float> out) const override {
    float* next = out.data();
    for (std::ptrdiff_t y = window.y; y < window.y + window.height; ++y)
      for (std::ptrdiff_t x = window.x; x < window.x + window.width; ++x)
        *next++ = static_cast<float>(samples_[y * row_stride_ + x * info_.bands + band]);
  }

 private:
  const Sample* samples_;
  std::ptrdiff_t row_stride_;
  ImageInfo info_;
};

enum class VegetationIndex { none, excess_green, ndvi };

/// `automatic` lets the default model use all of a colour image, or choose among separate channels; to the
/// others it is the mean. A stain is unmixed from red, green and blue, and what it stains is dark.
enum class BandMix { automatic, mean, haematoxylin, dab };

/// What a detector looks at: the band of that name, or else of that number, or else an index, or else a mix.
struct Channel {
  int number = 0;  ///< Counted from 1; 0 for none.
  VegetationIndex index = VegetationIndex::none;
  BandMix mix = BandMix::automatic;
  std::string name = {};  ///< One of `ImageInfo::band_names`, in any letter case.
};

enum class ImageUse {
  picture,
  search,     ///< The same, with a note on the share of invalid pixels, for which a sample is read.
  mask,       ///< The stored numbers, whatever colours the file shows them in.
  statistics  ///< A picture whose nodata value is judged band by band.
};
enum class Projection { none, max, mean };

struct OpenOptions {
  int plane = 1;               ///< The page, slice or time of a stack, counted from 1.
  std::filesystem::path mask;  ///< Zero pixels of this image, or all outside its polygons, are invalid.
  std::optional<PixelSize> pixel_size;              ///< Replaces the file's own.
  std::size_t cache_bytes = std::size_t{32} << 20;  ///< For decoded tiles and strips.
  std::optional<int> data_bar_rows;                 ///< Replaces what is found; 0 keeps every row.
  /// Invalid, besides the file's own such value. In a colour picture, only where every band has it.
  std::optional<double> nodata = {};
  ImageUse use = ImageUse::picture;
  Projection project = Projection::none;  ///< Flattens the slices of each time. `plane` then counts times.
};

/// Opens a TIFF, PNG or JPEG file. Throws InputError.
[[nodiscard]] std::unique_ptr<Image> open_image(const std::filesystem::path& path,
                                                const OpenOptions& options = {});

/// Planes of one size, on demand. Derive from it to feed germgrain your own frames.
class ImageStack {
 public:
  virtual ~ImageStack() = default;

  [[nodiscard]] virtual int planes() const = 0;
  /// `plane` counts from 1, and the image may keep `cache_bytes`. Called from many threads at once.
  [[nodiscard]] virtual std::unique_ptr<Image> open(int plane, std::size_t cache_bytes) const = 0;
};

/// All the planes of a file, whatever `options.plane` is. Throws InputError.
[[nodiscard]] std::unique_ptr<ImageStack> open_stack(const std::filesystem::path& path,
                                                     const OpenOptions& options = {});

enum class SampleType { uint8, uint16, int16, float32 };
enum class Compression { deflate, none };

/// Streams an image of any size into a tiled TIFF, with its scale and place. Integers are rounded and
/// clamped, and hold 0 for an invalid pixel. Throws OutputError.
void write_tiff(const std::filesystem::path& path, const Image& image, SampleType type = SampleType::float32,
                Compression compression = Compression::deflate);

}  // namespace germgrain
