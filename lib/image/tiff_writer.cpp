#include "image/tiff_writer.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cmath>
#include <limits>
#include <system_error>

#include "germgrain/error.hpp"
#include "image/geotiff.hpp"
#include "image/tiff_handle.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

/// Registers the tag with this handle alone, unless another library has done so for the whole process.
template <class Item>
void set_list(TIFF* tiff, std::uint32_t tag, TIFFDataType type, std::span<const Item> items) {
  if (items.empty()) return;
  static char name[] = "GeoTIFF";
  const unsigned char counted = type != TIFF_ASCII;
  const TIFFFieldInfo field{tag, TIFF_VARIABLE, TIFF_VARIABLE, type, FIELD_CUSTOM, 1, counted, name};
  if (TIFFFindField(tiff, tag, TIFF_ANY) == nullptr) TIFFMergeFieldInfo(tiff, &field, 1);
  if (counted != 0)
    TIFFSetField(tiff, tag, static_cast<int>(items.size()), items.data());
  else
    TIFFSetField(tiff, tag, items.data());
}

/// The keys of the source, or else those of its code. Either way they say that a pixel is an area.
std::vector<std::uint16_t> geo_directory(const Georeference& place) {
  std::vector<std::uint16_t> keys = place.keys.directory;
  if (keys.empty() && place.epsg > 0) {
    keys = {1, 1, 0, 3};  // the version, and the number of keys
    const auto add = [&keys](std::uint16_t key, int value) {
      keys.insert(keys.end(), {key, 0, 1, static_cast<std::uint16_t>(value)});
    };
    add(geo_key::model, place.geographic ? 2 : 1);
    add(geo_key::raster, 1);
    add(place.geographic ? geo_key::geographic : geo_key::projected, place.epsg);
  }
  for (std::size_t i = 4; i + 3 < keys.size(); i += 4)
    if (keys[i] == geo_key::raster) keys[i + 3] = 1;
  return keys;
}

void set_place(TIFF* tiff, const Georeference& place) {
  const std::array<double, 6>& t = place.transform;
  const auto [x, y] = place.to_map(-0.5, -0.5);
  if (t[2] == 0 && t[4] == 0 && t[1] > 0 && t[5] < 0) {
    set_list<double>(tiff, tiff_tag::pixel_scale, TIFF_DOUBLE, std::array{t[1], -t[5], 0.0});
    set_list<double>(tiff, tiff_tag::tie_points, TIFF_DOUBLE, std::array{0.0, 0.0, 0.0, x, y, 0.0});
  } else {
    set_list<double>(tiff, tiff_tag::transformation, TIFF_DOUBLE,
                     std::array<double, 16>{t[1], t[2], 0, x, t[4], t[5], 0, y, 0, 0, 0, 0, 0, 0, 0, 1});
  }
  set_list<std::uint16_t>(tiff, tiff_tag::geo_directory, TIFF_SHORT, geo_directory(place));
  set_list<double>(tiff, tiff_tag::geo_numbers, TIFF_DOUBLE, place.keys.numbers);
  set_list<char>(tiff, tiff_tag::geo_text, TIFF_ASCII, place.keys.text);
}

/// ImageJ's way, since TIFF's own units are taken for a print size.
void set_scale(TIFF* tiff, const PixelSize& scale) {
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, fmt::format("ImageJ=1.11a\nunit={}\n", scale.unit).c_str());
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
  TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / scale.size);
  TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / (scale.size * scale.aspect));
}

void describe_stack(TIFF* tiff, const ImageInfo& info, int pages) {
  const int slices = pages % info.storage.slices == 0 ? info.storage.slices : 1;
  std::string text =
      fmt::format("ImageJ=1.11a\nimages={}\nslices={}\nframes={}\n", pages, slices, pages / slices);
  if (info.pixel_size && !info.georeference) text += fmt::format("unit={}\n", info.pixel_size->unit);
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, text.c_str());
}

template <class Sample>
Sample to_sample(float value) {
  using Limits = std::numeric_limits<Sample>;
  if constexpr (Limits::is_integer) {
    if (std::isnan(value)) return 0;
    return static_cast<Sample>(std::lrint(std::clamp<float>(value, Limits::min(), Limits::max())));
  } else {
    return value;
  }
}

template <class Sample>
void write_samples(OutputFile& file, const Image& image, SampleFormat::Kind kind, Compression compression) {
  const std::size_t bands = image.info().bands;
  TiffWriter writer(file, image.info(), image.info().bands, {kind, 8 * sizeof(Sample)}, compression);
  const ChunkGrid& grid = writer.grid();
  std::vector<std::vector<Sample>> tiles(static_cast<std::size_t>(concurrency()) * 4);
  for (std::size_t first = 0; first < grid.chunks(); first += tiles.size()) {
    const std::size_t count = std::min(tiles.size(), grid.chunks() - first);
    parallel_for(count, [&](std::size_t i) {
      const Window window = grid.window(first + i);
      tiles[i].assign(grid.chunk_bytes() / sizeof(Sample), 0);
      std::vector<float> values(window.pixels());
      for (std::size_t band = 0; band < bands; ++band) {
        image.read(window, static_cast<int>(band), values);
        const float* next = values.data();
        for (std::ptrdiff_t y = 0; y < window.height; ++y)
          for (std::ptrdiff_t x = 0; x < window.width; ++x)
            tiles[i][(y * grid.chunk_width + x) * bands + band] = to_sample<Sample>(*next++);
      }
    });
    for (std::size_t i = 0; i < count; ++i)
      writer.write(first + i, std::as_writable_bytes(std::span(tiles[i])));
  }
  writer.commit();
}

}  // namespace

TiffWriter::TiffWriter(OutputFile& file, const ImageInfo& info, int bands, const SampleFormat& format,
                       Compression compression, int pages)
    : file_(file),
      info_(info),
      grid_{info.width, info.height, tile_side, tile_side, 1, bands, format},
      compression_(compression) {
  if (info.width < 1 || info.height < 1 || bands < 1)
    throw OptionError(fmt::format("{}: an image without pixels cannot be written", file.path().string()));
  if (!std::filesystem::is_regular_file(file.unfinished_path()))
    throw OutputError(
        fmt::format("{}: a TIFF cannot go to a pipe or a device; name a file", file.path().string()));
  constexpr std::size_t classic_limit = 4'000'000'000;
  tiff_ = std::make_unique<TiffHandle>(file.unfinished_path(),
                                       grid_.chunks() * grid_.chunk_bytes() * pages > classic_limit);
  check(tiff_->get() != nullptr);
  start_page();
  if (pages > 1) describe_stack(tiff_->get(), info, pages);
}

void TiffWriter::next_page() {
  check(TIFFWriteDirectory(tiff_->get()) != 0);
  start_page();
}

void TiffWriter::start_page() {
  TIFF* const tiff = tiff_->get();
  const ImageInfo& info = info_;
  const SampleFormat& format = grid_.format;
  const int bands = grid_.interleaved;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, info.width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, info.height);
  TIFFSetField(tiff, TIFFTAG_TILEWIDTH, tile_side);
  TIFFSetField(tiff, TIFFTAG_TILELENGTH, tile_side);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, bands);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, format.bits);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               format.kind == SampleFormat::Kind::floating         ? SAMPLEFORMAT_IEEEFP
               : format.kind == SampleFormat::Kind::signed_integer ? SAMPLEFORMAT_INT
                                                                   : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, bands == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  if (bands != 1 && bands != 3)
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, bands - 1,
                 std::vector<std::uint16_t>(bands, EXTRASAMPLE_UNSPECIFIED).data());
  if (compression_ == Compression::deflate) {
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
  }
  if (info.georeference)
    set_place(tiff, *info.georeference);
  else if (info.pixel_size)
    set_scale(tiff, *info.pixel_size);
}

TiffWriter::~TiffWriter() = default;

void TiffWriter::write(std::size_t tile, std::span<std::byte> bytes) {
  check(TIFFWriteEncodedTile(tiff_->get(), static_cast<std::uint32_t>(tile), bytes.data(),
                             std::ssize(bytes)) >= 0);
}

void TiffWriter::commit() {
  check(TIFFFlush(tiff_->get()) != 0);
  tiff_.reset();
  file_.commit();
}

void TiffWriter::check(bool succeeded) const {
  if (succeeded) return;
  throw OutputError(fmt::format("{}: cannot be written ({}); free some space or write elsewhere",
                                file_.path().string(),
                                errno != 0 ? std::generic_category().message(errno) : tiff_->take_fault()));
}

}  // namespace detail

void write_tiff(const std::filesystem::path& path, const Image& image, SampleType type,
                Compression compression) {
  using Kind = detail::SampleFormat::Kind;
  OutputFile file(path);
  switch (type) {
    case SampleType::uint8:
      return detail::write_samples<std::uint8_t>(file, image, Kind::unsigned_integer, compression);
    case SampleType::uint16:
      return detail::write_samples<std::uint16_t>(file, image, Kind::unsigned_integer, compression);
    case SampleType::int16:
      return detail::write_samples<std::int16_t>(file, image, Kind::signed_integer, compression);
    case SampleType::float32:
      return detail::write_samples<float>(file, image, Kind::floating, compression);
  }
}

}  // namespace germgrain
