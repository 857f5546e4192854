#include <cmath>

#include "image/file_contents.hpp"
#include "image/geotiff.hpp"
#include "image/limits.hpp"
#include "image/metadata.hpp"
#include "image/sample_windows.hpp"
#include "image/tiff_page.hpp"

namespace germgrain::detail {
namespace {

std::array<std::vector<float>, 3> read_palette(const TiffHandle& tiff, int bits) {
  std::array<const std::uint16_t*, 3> stored{};
  std::array<std::vector<float>, 3> palette;
  if (bits > 16 || TIFFGetField(tiff.get(), TIFFTAG_COLORMAP, &stored[0], &stored[1], &stored[2]) == 0)
    return palette;
  const std::size_t size = std::size_t{1} << bits;
  // Some old programs fill the 16-bit entries with 8-bit values.
  const bool wide = std::ranges::any_of(
      stored, [size](const std::uint16_t* colour) { return *std::max_element(colour, colour + size) > 255; });
  for (std::size_t colour = 0; colour < 3; ++colour)
    for (std::size_t i = 0; i < size; ++i)
      palette[colour].push_back(static_cast<float>(stored[colour][i] >> (wide ? 8 : 0)));
  return palette;
}

/// tifffile marks the last of any four channels as alpha, and GDAL near infrared. Real alpha is opaque in
/// most pixels that it does not hide.
bool is_false_alpha(const TiffHandle& tiff, const Page& page) {
  const ChunkGrid& grid = page.grid();
  std::vector<float> shown;
  for (const Window& window : sample_windows(grid.width, grid.height, 4)) {
    std::vector<float> values(window.pixels());
    page.read(window, 3, values);
    std::ranges::copy_if(values, std::back_inserter(shown), [](float value) { return value > 0; });
  }
  // From an array with the channels first, which is not how pictures are kept.
  const bool channels_first =
      grid.planes == 4 && tiff.text(TIFFTAG_IMAGEDESCRIPTION).starts_with(R"({"shape")");
  if (shown.empty()) return channels_first;
  const float opaque = channels_first && grid.format.kind != SampleFormat::Kind::floating
                           ? std::ldexp(1.0F, grid.format.bits) - 1
                           : std::ranges::max(shown);
  return 2 * std::ranges::count(shown, opaque) < std::ssize(shown);
}

/// ImageJ measures the stored numbers, whatever its lookup table shows.
void add_indexed_bands(FileContents& contents, const TiffHandle& tiff, bool from_imagej) {
  const std::size_t page = contents.pages.size() - 1;
  const auto palette = read_palette(tiff, contents.pages.back().grid().format.bits);
  if (!from_imagej) return add_palette_bands(contents, page, palette);
  contents.bands.push_back({page, 0, {}});
  if (page == 0 && !std::ranges::all_of(
                       palette, [](const std::vector<float>& ramp) { return std::ranges::is_sorted(ramp); }))
    contents.info.notes.emplace_back(
        "its stored numbers are read, as in ImageJ, and not the colours of its lookup table; for those, save "
        "it as RGB");
}

/// Adds the current directory's samples as bands, or as masks if they are alpha.
void add_page(FileContents& contents, TiffHandle& tiff, const std::shared_ptr<const InputFile>& file,
              std::size_t cache_bytes, std::size_t pages_after, bool from_imagej) {
  const std::size_t page = contents.pages.size();
  contents.pages.push_back(open_tiff_page(tiff, file, cache_bytes, pages_after));
  const ChunkGrid& grid = contents.pages.back().grid();
  const int samples = converted_to_rgb(tiff) ? 3 : grid.planes * grid.interleaved;
  const auto photometric = tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  if (photometric == PHOTOMETRIC_MINISWHITE)
    contents.white =
        grid.format.kind == SampleFormat::Kind::unsigned_integer ? std::ldexp(1.0F, grid.format.bits) - 1 : 0;
  std::uint16_t extra_count = 0;
  const std::uint16_t* extras = nullptr;
  if (!converted_to_rgb(tiff)) TIFFGetField(tiff.get(), TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
  if (samples == 4 && extra_count == 1 && extras[0] == EXTRASAMPLE_UNASSALPHA && grid.format.bits >= 8 &&
      is_false_alpha(tiff, contents.pages.back())) {
    extra_count = 0;
    contents.info.separate_channels = grid.planes == 4;
    contents.info.notes.emplace_back(
        "band 4 is marked as alpha but looks like a channel, and is read as one");
  }
  for (int sample = 0; sample < samples; ++sample) {
    const int extra = sample - (samples - extra_count);
    if (sample == 0 && photometric == PHOTOMETRIC_PALETTE)
      add_indexed_bands(contents, tiff, from_imagej);
    else if (sample > 0 && extra >= 0 && extras[extra] != EXTRASAMPLE_UNSPECIFIED)
      contents.masks.push_back({page, sample, {}});
    else
      contents.bands.push_back({page, sample, {}});
  }
}

struct Directory {
  std::uint64_t offset = 0;
  bool reduced = false, mask = false;
};

/// As far as they can be read: the pages before a damaged one are still of use.
std::vector<Directory> list_directories(TiffHandle& tiff, std::vector<std::string>& notes) {
  std::vector<Directory> directories;
  while (true) {
    const auto type = tiff.number<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0);
    directories.push_back(
        {TIFFCurrentDirOffset(tiff.get()), (type & FILETYPE_REDUCEDIMAGE) != 0, (type & FILETYPE_MASK) != 0});
    if (TIFFLastDirectory(tiff.get()) != 0) return directories;
    if (directories.size() == max_pages || TIFFReadDirectory(tiff.get()) == 0) break;
  }
  notes.push_back(fmt::format("what follows page {} is {} and is ignored", directories.size(),
                              directories.size() == max_pages ? "past the limit" : "damaged or missing"));
  return directories;
}

/// Where the listed pages are only previews, as in TIFF/EP, the image is a child of the first.
void find_full_size(TiffHandle& tiff, std::vector<Directory>& directories, std::vector<std::string>& notes) {
  if (!std::ranges::all_of(directories, [](const Directory& page) { return page.reduced || page.mask; }) ||
      !directories[0].reduced)
    return;
  tiff.select(directories[0].offset);
  std::uint16_t count = 0;
  const std::uint64_t* offsets = nullptr;
  TIFFGetField(tiff.get(), TIFFTAG_SUBIFD, &count, &offsets);
  for (const std::uint64_t offset : std::vector(offsets, offsets + count)) {
    tiff.select(offset);
    if (tiff.number<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0) != 0) continue;
    directories = {{offset}};
    return;
  }
  notes.emplace_back("it is marked as a reduced copy of another image");
}

Resolution read_resolution(const TiffHandle& tiff) {
  return {tiff.number(TIFFTAG_XRESOLUTION, 0.0F), tiff.number(TIFFTAG_YRESOLUTION, 0.0F),
          static_cast<Resolution::Unit>(tiff.number<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH))};
}

/// The channels of a QPTIFF come first, each on a page with its own description.
Stack read_qptiff(TiffHandle& tiff, const std::vector<Directory>& directories) {
  Stack::Plane plane;
  for (std::size_t page = 0; page < directories.size(); ++page) {
    tiff.select(directories[page].offset);
    const std::optional<QptiffPage> described = parse_qptiff(tiff.text(TIFFTAG_IMAGEDESCRIPTION));
    if (page > 0 && !(described && described->full_resolution)) break;
    plane.pages.push_back(page);
    plane.names.push_back(described->name);
  }
  return {{plane}, "pages"};
}

void name_imagej_channels(const TiffHandle& tiff, Stack& stack) {
  const std::vector<std::string> labels =
      parse_imagej_labels(tiff.bytes(tiff_tag::imagej_metadata), tiff.longs(tiff_tag::imagej_counts));
  for (Stack::Plane& plane : stack.planes)
    if (plane.pages.size() > 1 && plane.pages.back() < labels.size())
      for (const std::size_t page : plane.pages) plane.names.push_back(labels[page]);
}

/// From the first directory.
Stack read_stack(TiffHandle& tiff, const std::vector<Directory>& directories) {
  const std::string description = tiff.text(TIFFTAG_IMAGEDESCRIPTION);
  if (std::optional<Stack> ome = parse_ome(description, directories.size())) return std::move(*ome);
  if (parse_qptiff(description)) return read_qptiff(tiff, directories);
  std::optional<Stack> imagej = parse_imagej(description, read_resolution(tiff));
  if (imagej) name_imagej_channels(tiff, *imagej);
  // Programs that extract or add pages keep the description, which then no longer fits.
  if (imagej) {
    const std::size_t described = imagej->planes.back().pages.back() + 1;
    const bool pages_follow =
        directories.size() == 1 &&
        tiff.file_size() / described >=
            TIFFScanlineSize64(tiff.get()) * tiff.number<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0) &&
        tiff.number<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) == COMPRESSION_NONE;
    if (described == directories.size() || pages_follow) return std::move(*imagej);
  }
  Stack stack{{}, "pages"};
  const std::optional<PixelSize> pixel_size = imagej ? imagej->planes[0].pixel_size : std::nullopt;
  for (std::size_t page = 0; page < directories.size(); ++page)
    if (!directories[page].reduced && !directories[page].mask) stack.planes.push_back({{page}, pixel_size});
  if (stack.planes.empty()) stack.planes.push_back({{0}, pixel_size});
  return stack;
}

std::string describe_format(const TiffHandle& tiff, const ChunkGrid& grid) {
  const TIFFCodec* const codec =
      TIFFFindCODEC(tiff.number<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE));
  return fmt::format("{}, {}, {} of {} x {}", TIFFIsBigTIFF(tiff.get()) != 0 ? "BigTIFF" : "TIFF",
                     codec == nullptr || codec->scheme == COMPRESSION_NONE ? "uncompressed" : codec->name,
                     TIFFIsTiled(tiff.get()) != 0 ? "tiles" : "strips", grid.chunk_width, grid.chunk_height);
}

/// A map comes first, then an instrument's tags, then the stack's description, then the resolution.
void read_scale_and_place(FileContents& contents, const TiffHandle& tiff,
                          const std::optional<PixelSize>& described) {
  ImageInfo& info = contents.info;
  const std::string fei = tiff.text(tiff_tag::fei) + tiff.text(tiff_tag::fei_older),
                    zeiss = tiff.text(tiff_tag::zeiss);
  const Instrument instrument = !fei.empty()     ? parse_fei(fei, info.width, info.height)
                                : !zeiss.empty() ? parse_zeiss(zeiss, info.width)
                                                 : parse_aperio(tiff.text(TIFFTAG_IMAGEDESCRIPTION));
  info.storage.resolution = read_resolution(tiff).x;
  contents.electron_microscope = !fei.empty() || !zeiss.empty();
  if (contents.orientation == ORIENTATION_TOPLEFT) contents.data_bar_rows = instrument.data_bar_rows;
  info.pixel_size = instrument.pixel_size ? instrument.pixel_size
                    : described           ? described
                                          : scale_from_resolution(read_resolution(tiff));
  apply_geotiff({tiff.doubles(tiff_tag::pixel_scale),
                 tiff.doubles(tiff_tag::tie_points),
                 tiff.doubles(tiff_tag::transformation),
                 {tiff.shorts(tiff_tag::geo_directory), tiff.doubles(tiff_tag::geo_numbers),
                  tiff.text(tiff_tag::geo_text)}},
                info);
}

bool has_size_of(const ImageInfo& info, const Page& page) {
  return page.grid().width == info.width && page.grid().height == info.height;
}

}  // namespace

FileContents read_tiff(const std::shared_ptr<const InputFile>& file, const OpenOptions& options) {
  TiffHandle tiff(*file);
  FileContents contents;
  ImageInfo& info = contents.info;
  std::vector<Directory> directories = list_directories(tiff, info.notes);
  find_full_size(tiff, directories, info.notes);
  tiff.select(directories[0].offset);
  const bool from_imagej = tiff.text(TIFFTAG_IMAGEDESCRIPTION).starts_with("ImageJ=");
  const Stack stack = read_stack(tiff, directories);
  info.name = file->name();
  info.storage.planes = static_cast<int>(stack.planes.size());
  choose_plane(info, options.plane, stack.planes_are);
  const Stack::Plane& plane = stack.planes[options.plane - 1];
  info.storage.slices = static_cast<int>(stack.slices);
  info.storage.plane_pages = static_cast<int>(plane.pages.size());

  for (const std::size_t page : plane.pages) {
    const bool listed = page < directories.size();
    tiff.select(directories[listed ? page : 0].offset);
    add_page(contents, tiff, file, options.cache_bytes / plane.pages.size(), listed ? 0 : page, from_imagej);
    if (contents.pages.size() == 1) {
      const ChunkGrid stored = stored_grid(tiff, *file);
      describe_first_page(contents, *file, describe_format(tiff, stored), stored);
      contents.orientation = tiff.number<std::uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
      const auto photometric = tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
      info.separate_channels =
          info.separate_channels || plane.pages.size() > 1 || photometric <= PHOTOMETRIC_MINISBLACK;
      contents.nodata = parse_nodata(tiff.text(tiff_tag::gdal_nodata));
      read_scale_and_place(contents, tiff, plane.pixel_size);
    }
    if (!has_size_of(info, contents.pages.back())) throw_damaged(info.name, "its channels differ in size");
    check_image_size(info.name, info.width, info.height, contents.bands.size());
  }

  // GDAL calls the bands of an aerial photograph grey unless it is told better.
  if (info.georeference && plane.pages.size() == 1 &&
      (contents.bands.size() == 3 || contents.bands.size() == 4))
    info.separate_channels = false;
  if (plane.names.size() == contents.bands.size() && !std::ranges::all_of(plane.names, &std::string::empty))
    info.band_names = plane.names;

  // A page's mask follows it, among its reduced copies.
  for (std::size_t i = plane.pages[0] + 1;
       i < directories.size() && (directories[i].mask || directories[i].reduced); ++i) {
    if (directories[i].reduced) continue;
    tiff.select(directories[i].offset);
    contents.masks.push_back({contents.pages.size(), 0, {}});
    contents.pages.push_back(open_tiff_page(tiff, file, options.cache_bytes / 8));
    if (!has_size_of(info, contents.pages.back())) throw_damaged(info.name, "its mask has another size");
    break;
  }
  return contents;
}

}  // namespace germgrain::detail
