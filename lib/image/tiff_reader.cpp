#include "image/tiff_reader.hpp"

#include <cmath>
#include <set>

#include "image/geotiff.hpp"
#include "image/jpeg2000.hpp"
#include "image/limits.hpp"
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

/// A file may name any path, so only a plain name is followed.
std::filesystem::path sibling_of(const InputFile& file, const std::string& name) {
  const std::filesystem::path plain = name.starts_with("./") ? name.substr(2) : name;
  if (plain.native().find_first_of("/\\") != std::string::npos)
    throw InputError(
        fmt::format("{}: its OME set names '{:.200}', and only files of its own folder are read; export the "
                    "set into one folder",
                    file.name(), name));
  std::filesystem::path path = std::filesystem::path(file.name()).replace_filename(plain);
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored))
    throw InputError(
        fmt::format("{}: the file '{:.200}' of its OME set is missing; put all of them in one folder, under "
                    "their first names",
                    file.name(), name));
  return path;
}

/// Of the file that describes a set: a TIFF, or a companion of XML alone.
std::string description_in(const InputFile& file) {
  std::string text(2, ' ');
  text.resize(file.read(0, std::as_writable_bytes(std::span(text))));
  if (text == "II" || text == "MM") return TiffHandle(file).text(TIFFTAG_IMAGEDESCRIPTION);
  text.resize(std::min(file.size(), max_decoded_bytes));
  text.resize(file.read(0, std::as_writable_bytes(std::span(text))));
  return text;
}

std::optional<Stack> read_ome(const InputFile& file, const std::string& description, std::size_t pages) {
  const OmeFile own = parse_ome_file(description, std::filesystem::path(file.name()).filename());
  if (own.metadata_file.empty()) return parse_ome(description, pages, own);
  return parse_ome(description_in(InputFile(sibling_of(file, own.metadata_file))), pages, own);
}

/// From the first directory.
Stack read_stack(TiffHandle& tiff, const std::vector<Directory>& directories) {
  const std::string description = tiff.text(TIFFTAG_IMAGEDESCRIPTION);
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
  stack.slices = stack.planes.size();
  return stack;
}

std::string describe_format(const TiffHandle& tiff, const ChunkGrid& grid) {
  const auto code = tiff.number<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  const TIFFCodec* const codec = TIFFFindCODEC(code);
  return fmt::format("{}, {}, {} of {} x {}", TIFFIsBigTIFF(tiff.get()) != 0 ? "BigTIFF" : "TIFF",
                     is_jpeg2000(code)                                       ? "JPEG 2000"
                     : codec == nullptr || codec->scheme == COMPRESSION_NONE ? "uncompressed"
                                                                             : codec->name,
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

TiffReader::TiffReader(std::shared_ptr<const InputFile> file) : file_(std::move(file)) {
  TiffHandle tiff(*file_);
  directories_ = list_directories(tiff, notes_);
  find_full_size(tiff, directories_, notes_);
  tiff.select(directories_[0].offset);
  from_imagej_ = tiff.text(TIFFTAG_IMAGEDESCRIPTION).starts_with("ImageJ=");
  std::optional<Stack> ome = read_ome(*file_, tiff.text(TIFFTAG_IMAGEDESCRIPTION), directories_.size());
  stack_ = ome ? std::move(*ome) : read_stack(tiff, directories_);
  if (const std::size_t others = siblings().size(); others > 0)
    notes_.push_back(fmt::format("it is read as one image with the {} other file(s) of its OME set", others));
}

std::vector<std::filesystem::path> TiffReader::siblings() const {
  std::set<std::string> names;
  for (const Stack::Plane& plane : stack_.planes) names.insert(plane.files.begin(), plane.files.end());
  std::vector<std::filesystem::path> paths;
  for (const std::string& name : names)
    if (!name.empty()) paths.push_back(sibling_of(*file_, name));
  return paths;
}

const std::vector<Directory>& TiffReader::directories_of(const InputFile& sibling) const {
  const std::lock_guard lock(mutex_);
  std::vector<Directory>& directories = sibling_directories_[sibling.name()];
  std::vector<std::string> unheeded;  // a page that is needed and missing is an error
  if (directories.empty()) {
    TiffHandle tiff(sibling);
    directories = list_directories(tiff, unheeded);
  }
  return directories;
}

FileContents TiffReader::read(const OpenOptions& options) const {
  FileContents contents;
  ImageInfo& info = contents.info;
  info.name = file_->name();
  info.notes = notes_;
  info.storage.planes = static_cast<int>(stack_.planes.size());
  choose_plane(info, options.plane);
  const Stack::Plane& plane = stack_.planes[options.plane - 1];
  info.storage.slices = static_cast<int>(stack_.slices);
  info.storage.plane_pages = static_cast<int>(plane.pages.size());

  for (std::size_t channel = 0; channel < plane.pages.size(); ++channel) {
    const std::size_t page = plane.pages[channel];
    const bool elsewhere = !plane.files.empty() && !plane.files[channel].empty();
    const auto file =
        elsewhere ? std::make_shared<const InputFile>(sibling_of(*file_, plane.files[channel])) : file_;
    const std::vector<Directory>& directories = elsewhere ? directories_of(*file) : directories_;
    const bool listed = page < directories.size();
    if (elsewhere && !listed)
      throw_damaged(file->name(), fmt::format("page {}, which its OME set lists, is missing", page + 1));
    TiffHandle tiff(*file, TiffHandle::Access::buffered, directories[listed ? page : 0].offset);
    add_page(contents, tiff, file, options.cache_bytes / plane.pages.size(), listed ? 0 : page, from_imagej_);
    if (contents.pages.size() == 1) {
      const ChunkGrid stored = stored_grid(tiff, *file);
      describe_first_page(contents, *file_, describe_format(tiff, stored), stored);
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

  if (!plane.files.empty() && !plane.files[0].empty()) return contents;
  // A page's mask follows it, among its reduced copies.
  for (std::size_t i = plane.pages[0] + 1;
       i < directories_.size() && (directories_[i].mask || directories_[i].reduced); ++i) {
    if (directories_[i].reduced) continue;
    TiffHandle tiff(*file_, TiffHandle::Access::buffered, directories_[i].offset);
    contents.masks.push_back({contents.pages.size(), 0, {}});
    contents.pages.push_back(open_tiff_page(tiff, file_, options.cache_bytes / 8));
    if (!has_size_of(info, contents.pages.back())) throw_damaged(info.name, "its mask has another size");
    break;
  }
  return contents;
}

}  // namespace germgrain::detail
