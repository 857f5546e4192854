#include "image/image_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <string_view>
#include <utility>

#include "germgrain/error.hpp"
#include "image/data_bar.hpp"
#include "image/sample_windows.hpp"
#include "image/side_files.hpp"
#include "image/turn.hpp"
#include "image/white_level.hpp"

namespace germgrain::detail {
namespace {

constexpr float invalid = std::numeric_limits<float>::quiet_NaN();

void invalidate_where_zero(std::span<const float> mask, std::span<float> values) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = std::abs(mask[i]) > 0 ? values[i] : invalid;
}

/// The samples that a typed value stands for, once it is rounded as they are.
std::array<float, 2> samples_of(double value, const std::string& sample_type) {
  constexpr float largest = std::numeric_limits<float>::max(), nearly_largest = 3.4e38F;
  if (std::abs(value) >= 3.4e38)  // people cut its digits short
    return value < 0 ? std::array{-largest, -nearly_largest} : std::array{nearly_largest, largest};
  const double slack =
      sample_type == "float16" ? std::ldexp(1.0, std::ilogb(std::abs(value) + 1e-30) - 11) : 0;
  return {static_cast<float>(value - slack), static_cast<float>(value + slack)};
}

class FileImage final : public Image {
 public:
  FileImage(FileContents contents, const OpenOptions& options, const ImageFile::OpenMask& open_mask)
      : contents_(std::move(contents)), info_(contents_.info), turn_(contents_.orientation) {
    info_.bands = static_cast<int>(contents_.bands.size());
    if (info_.bands == 1) info_.separate_channels = false;
    if (options.nodata && std::isfinite(*options.nodata))
      user_nodata_ = samples_of(*options.nodata, info_.storage.sample_type);
    // No camera gives a negative or a fractional fill value, but a band may well saturate at 0 or 255.
    nodata_in_all_bands_ = options.use != ImageUse::statistics &&
                           info_.storage.sample_type.starts_with("uint") &&
                           contents_.bands[0].palette.empty() && !contents_.white;
    info_.storage.orientation = contents_.orientation;
    turn_upright();
    if (options.pixel_size) set_pixel_size(*options.pixel_size);
    if (info_.pixel_size && info_.pixel_size->unit != "degree" &&
        std::abs(info_.pixel_size->aspect - 1) > 0.02)
      info_.notes.push_back(
          fmt::format("its pixels are {:.3g} times as tall as wide, so round objects are ellipses in it",
                      info_.pixel_size->aspect));
    if (const std::optional<int> rows =
            options.data_bar_rows ? options.data_bar_rows : contents_.data_bar_rows)
      set_data_bar(*rows);
    else if (!info_.georeference)
      set_data_bar(find_data_bar(*this, contents_.electron_microscope));
    if (info_.data_bar_rows > 0)
      info_.notes.push_back(fmt::format("the data bar, from row {} down, is left out; --data-bar 0 keeps it",
                                        info_.height - info_.data_bar_rows));
    if (open_mask) set_mask(open_mask(info_));
    if (options.use == ImageUse::search) note_invalid_share();
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int band, std::span<float> out) const override {
    if (window.x < 0 || window.y < 0 || window.width < 0 || window.height < 0 ||
        window.width > info_.width - window.x || window.height > info_.height - window.y || band < 0 ||
        band >= info_.bands || out.size() < window.pixels())
      throw OptionError(
          fmt::format("{}: band {} of {} x {} pixels at ({}, {}) is outside the image or the buffer",
                      info_.name, band, window.width, window.height, window.x, window.y));
    Window picture = window;
    picture.height = std::clamp(info_.height - info_.data_bar_rows - window.y, 0, window.height);
    std::ranges::fill(out.first(window.pixels()).subspan(picture.pixels()), invalid);
    if (picture.pixels() == 0) return;
    out = out.first(picture.pixels());
    if (turn_.any())
      read_turned(picture, band, out);
    else
      read_stored(picture, band, out);
    if (user_mask_) apply_user_mask(picture, out);
  }

  [[nodiscard]] std::optional<float> white() const { return contents_.white; }

 private:
  void turn_upright() {
    if (turn_.swap) std::swap(info_.width, info_.height);
    if (turn_.swap && info_.pixel_size) {
      info_.pixel_size->size *= info_.pixel_size->aspect;
      info_.pixel_size->aspect = 1 / info_.pixel_size->aspect;
    }
    if (!info_.georeference) return;
    std::array<double, 6>& t = info_.georeference->transform;
    for (const std::size_t row : {0, 3}) {
      if (turn_.mirror_x) t[row] += std::exchange(t[row + 1], -t[row + 1]) * (contents_.info.width - 1);
      if (turn_.mirror_y) t[row] += std::exchange(t[row + 2], -t[row + 2]) * (contents_.info.height - 1);
      if (turn_.swap) std::swap(t[row + 1], t[row + 2]);
    }
  }

  void set_pixel_size(const PixelSize& size) {
    if (!std::isfinite(size.size + size.aspect) || size.size <= 0 || size.aspect <= 0)
      throw OptionError(fmt::format("the pixel size is {}; give a positive one, such as 0.5um", size.size));
    info_.pixel_size = size;
  }

  void set_data_bar(int rows) {
    if (rows < 0 || rows >= info_.height)
      throw OptionError(fmt::format("{}: a data bar of {} rows does not fit; give 0 to {}", info_.name, rows,
                                    info_.height - 1));
    info_.data_bar_rows = rows;
  }

  void set_mask(std::unique_ptr<Image> opened) {
    user_mask_ = std::move(opened);
    const ImageInfo& mask = user_mask_->info();
    if (mask.width != info_.width || mask.height != info_.height)
      throw InputError(
          fmt::format("{}: the mask has {} x {} pixels but {} has {} x {}; give one of the same size",
                      mask.name, mask.width, mask.height, info_.name, info_.width, info_.height));
  }

  /// A mask in colour keeps every pixel that is not black.
  void apply_user_mask(const Window& window, std::span<float> out) const {
    std::vector<float> any(out.size()), band_values;
    user_mask_->read(window, 0, any);
    for (int band = 1; band < user_mask_->info().bands; ++band) {
      band_values.resize(out.size());
      user_mask_->read(window, band, band_values);
      for (std::size_t i = 0; i < any.size(); ++i) any[i] = std::abs(any[i]) > 0 ? any[i] : band_values[i];
    }
    invalidate_where_zero(any, out);
  }

  static void look_up(const std::vector<float>& palette, std::span<float> values) {
    if (palette.empty()) return;
    const auto size = static_cast<float>(palette.size());
    for (float& value : values)
      value = value >= 0 && value < size ? palette[static_cast<std::size_t>(value)] : invalid;
  }

  void read_values(const Window& window, int band_number, std::span<float> out) const {
    const FileContents::Band& band = contents_.bands[band_number];
    contents_.read(band, window, out);
    if (contents_.nodata && !nodata_in_all_bands_) std::ranges::replace(out, *contents_.nodata, invalid);
    if (const std::optional<float> white = contents_.white)
      for (float& value : out) value = *white - value;
    look_up(band.palette, out);
  }

  /// In a picture, 0 or 255 in one band is just a strong colour.
  void apply_fill(const std::array<float, 2>& range, bool picture, const Window& window, int band,
                  std::span<float> out) const {
    const auto is_fill = [range](float value) { return value >= range[0] && value <= range[1]; };
    if (std::ranges::none_of(out, is_fill)) return;
    std::vector<float> others(out.size());
    std::vector<bool> coloured(out.size());
    for (int other = 0; picture && other < info_.bands; ++other) {
      if (other == band) continue;
      read_values(window, other, others);
      for (std::size_t i = 0; i < out.size(); ++i) coloured[i] = coloured[i] || !is_fill(others[i]);
    }
    for (std::size_t i = 0; i < out.size(); ++i)
      if (is_fill(out[i]) && !coloured[i]) out[i] = invalid;
  }

  void read_stored(const Window& window, int band, std::span<float> out) const {
    read_values(window, band, out);
    apply_file_nodata(window, band, out);
    apply_user_nodata(window, band, out);
    apply_alpha(window, out);
  }

  void apply_file_nodata(const Window& window, int band, std::span<float> out) const {
    if (contents_.nodata && nodata_in_all_bands_)
      apply_fill({*contents_.nodata, *contents_.nodata}, true, window, band, out);
  }

  void apply_user_nodata(const Window& window, int band, std::span<float> out) const {
    const bool picture = !info_.separate_channels && info_.storage.sample_type.starts_with("uint");
    if (user_nodata_) apply_fill(*user_nodata_, picture, window, band, out);
  }

  void apply_alpha(const Window& window, std::span<float> out) const {
    for (const FileContents::Band& mask : contents_.masks) {
      std::vector<float> values(out.size());
      contents_.read(mask, window, values);
      look_up(mask.palette, values);
      invalidate_where_zero(values, out);
    }
  }

  /// Adds what makes pixels of a window invalid.
  void find_causes(const Window& window, int band, std::set<std::string>& causes) const {
    const Window stored = stored_window(window);
    std::vector<float> values(window.pixels());
    std::ptrdiff_t known = 0;
    const auto blame = [&](const std::string& cause) {
      const auto count = std::ranges::count_if(values, [](float value) { return !std::isfinite(value); });
      if (count > std::exchange(known, count)) causes.insert(cause);
    };
    contents_.read(contents_.bands[band], stored, values);
    blame(info_.storage.sample_type.starts_with("float") ? "NaN or infinite values"
                                                         : "tiles that the file leaves out");
    read_values(stored, band, values);
    apply_file_nodata(stored, band, values);
    blame(contents_.nodata ? fmt::format("the file's nodata value {}", *contents_.nodata)
                           : "gaps in the palette");
    apply_user_nodata(stored, band, values);
    blame("--nodata");
    apply_alpha(stored, values);
    blame("transparency or the file's own mask");
    if (!user_mask_) return;
    std::ranges::fill(values, 0);
    known = 0;
    apply_user_mask(window, values);
    blame("--mask");
  }

  void note_invalid_share() {
    const bool possible = contents_.nodata || user_nodata_ || user_mask_ || !contents_.masks.empty() ||
                          info_.storage.sample_type.starts_with("float") ||
                          !std::ranges::all_of(contents_.pages, &Page::complete);
    const int rows = info_.height - info_.data_bar_rows;
    double seen = 0, voided = 0;
    std::set<std::string> causes;
    for (const Window& window : possible ? sample_windows(info_.width, rows, 16) : std::vector<Window>()) {
      std::vector<float> values(window.pixels());
      std::vector<bool> gaps(window.pixels());
      for (int band = 0; band < info_.bands; ++band) {
        read(window, band, values);
        if (std::ranges::all_of(values, [](float value) { return std::isfinite(value); })) continue;
        for (std::size_t i = 0; i < values.size(); ++i) gaps[i] = gaps[i] || !std::isfinite(values[i]);
        find_causes(window, band, causes);
      }
      seen += static_cast<double>(gaps.size());
      voided += static_cast<double>(std::count(gaps.begin(), gaps.end(), true));
    }
    if (info_.data_bar_rows > 0) causes.insert("the data bar");
    if (causes.empty()) return;
    const double share = (info_.data_bar_rows + rows * voided / std::max(1.0, seen)) / info_.height;
    info_.notes.push_back(fmt::format("{}{:.3g} % of the pixels are invalid and not searched, because of {}",
                                      possible && seen < 1.0 * info_.width * rows ? "about " : "",
                                      100 * share, fmt::join(causes, " and ")));
  }

  [[nodiscard]] Window stored_window(const Window& window) const {
    Window stored = turn_.swap ? Window{window.y, window.x, window.height, window.width} : window;
    if (turn_.mirror_x) stored.x = contents_.info.width - stored.x - stored.width;
    if (turn_.mirror_y) stored.y = contents_.info.height - stored.y - stored.height;
    return stored;
  }

  void read_turned(const Window& window, int band, std::span<float> out) const {
    const Window stored = stored_window(window);
    std::vector<float> values(out.size());
    read_stored(stored, band, values);
    float* next = out.data();
    for (int y = 0; y < window.height; ++y)
      for (int x = 0; x < window.width; ++x) {
        const std::ptrdiff_t column = turn_.swap ? y : x, row = turn_.swap ? x : y;
        *next++ = values[(turn_.mirror_y ? stored.height - 1 - row : row) * stored.width +
                         (turn_.mirror_x ? stored.width - 1 - column : column)];
      }
  }

  FileContents contents_;
  ImageInfo info_;
  Turn turn_;
  std::unique_ptr<Image> user_mask_;
  std::optional<std::array<float, 2>> user_nodata_;
  bool nodata_in_all_bands_ = false;
};

}  // namespace

std::optional<float> white_level(const Image& image) {
  const auto* file = dynamic_cast<const FileImage*>(&image);
  return file != nullptr ? file->white() : std::nullopt;
}

ImageFile::ImageFile(const std::filesystem::path& path) : file_(std::make_shared<const InputFile>(path)) {
  using namespace std::string_view_literals;
  std::string start(4, ' ');
  start.resize(file_->read(0, std::as_writable_bytes(std::span(start))));
  for (const std::string_view mark : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv})
    if (start == mark) tiff_.emplace(file_);
  png_ = start == "\x89PNG";
  if (!tiff_ && !png_ && !start.starts_with("\xFF\xD8\xFF"))
    throw InputError(fmt::format("{}: is not a TIFF, PNG or JPEG image; convert it to TIFF", file_->name()));
}

ImageFile::ImageFile(std::shared_ptr<const ImageStack> supplied) : supplied_(std::move(supplied)) {
  if (!supplied_ || supplied_->planes() < 1) throw OptionError("the stack has no planes; give at least one");
  const std::size_t planes = supplied_->planes();
  const std::size_t slices = std::max(1, supplied_->open(1, 0)->info().storage.slices);
  const std::size_t times = (planes + slices - 1) / slices;
  plain_stack_ = {std::vector<Stack::Plane>(planes),
                  slices == 1  ? "times"
                  : times == 1 ? "slices"
                               : fmt::format("{} slices x {} times", slices, times),
                  slices};
  for (std::size_t i = 0; i < planes; ++i) plain_stack_.planes[i].volume = i / slices;
}

std::unique_ptr<Image> ImageFile::open(const OpenOptions& options, const OpenMask& open_mask,
                                       const std::string& note) const {
  FileContents contents = supplied_ ? supplied_plane(*supplied_, options)
                          : tiff_   ? tiff_->read(options)
                                    : (png_ ? read_png : read_jpeg)(file_, options);
  if (!note.empty()) contents.info.notes.insert(contents.info.notes.begin(), note);
  if (options.use == ImageUse::mask) use_stored_numbers(contents);
  if (file_ && !contents.info.georeference) read_side_files(file_->name(), contents.info);
  return std::make_unique<FileImage>(std::move(contents), options, open_mask);
}

}  // namespace germgrain::detail
