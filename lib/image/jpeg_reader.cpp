#include "image/file_contents.hpp"
#include "image/jpeg_errors.hpp"
#include "image/limits.hpp"
#include "image/metadata.hpp"
// After jpeglib.h.
#include <jerror.h>

namespace germgrain::detail {
namespace {

/// One pass through a file.
class JpegStream : jpeg_source_mgr {
 public:
  explicit JpegStream(const InputFile& file)
      : jpeg_source_mgr{nullptr, 0, nothing, refill, skip, jpeg_resync_to_restart, nothing}, file_(file) {
    // libjpeg only warns when it makes pixels up.
    errors_.emit_message = [](j_common_ptr codec, int level) {
      const int code = codec->err->msg_code;
      if (level < 0 && (code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC))
        JpegErrors::leave(codec);
    };
    jpeg_.err = &errors_;
  }
  JpegStream(const JpegStream&) = delete;
  JpegStream& operator=(const JpegStream&) = delete;
  ~JpegStream() { jpeg_destroy_decompress(&jpeg_); }

  ChunkGrid read_header() {
    attempt([this] {
      jpeg_create_decompress(&jpeg_);
      jpeg_.src = this;
      jpeg_save_markers(&jpeg_, JPEG_APP0 + 1, 0xFFFF);
      jpeg_read_header(&jpeg_, TRUE);
    });
    if (jpeg_.out_color_space != JCS_GRAYSCALE && jpeg_.out_color_space != JCS_RGB)
      throw InputError(
          fmt::format("{}: a JPEG in CMYK is not supported; save it as grey or RGB", file_.name()));
    const ChunkGrid grid = ChunkGrid::whole(static_cast<int>(jpeg_.image_width),
                                            static_cast<int>(jpeg_.image_height), jpeg_.num_components, 8);
    constexpr std::size_t most_pixels_per_byte = 512;  // a block of 64 takes at least a bit
    if (jpeg_.arith_code == 0 && grid.window(0).pixels() / most_pixels_per_byte > file_.size())
      throw_overpromised(file_, jpeg_.image_width, jpeg_.image_height);
    if (jpeg_has_multiple_scans(&jpeg_) != 0)
      check_decoded_at_once(file_.name(), "a progressive JPEG", grid.chunk_bytes());
    return grid;
  }

  [[nodiscard]] int orientation() const {
    for (jpeg_saved_marker_ptr marker = jpeg_.marker_list; marker != nullptr; marker = marker->next)
      if (const auto found =
              parse_exif_orientation({reinterpret_cast<const char*>(marker->data), marker->data_length}))
        return *found;
    return 1;
  }

  void read_row(int y, std::byte* row) {
    auto* samples = reinterpret_cast<JSAMPLE*>(row);
    attempt([&] {
      if (y == 0) jpeg_start_decompress(&jpeg_);
      jpeg_read_scanlines(&jpeg_, &samples, 1);
    });
  }

 private:
  template <class Calls>
  void attempt(const Calls& calls) {
    if (!errors_.attempt(calls))
      throw_damaged(file_.name(), fmt::format("the JPEG cannot be decoded ({})", errors_.cause()));
  }

  static void nothing(j_decompress_ptr) {}

  static boolean refill(j_decompress_ptr jpeg) {
    auto& self = *static_cast<JpegStream*>(jpeg->src);
    self.next_input_byte = self.buffer_.data();
    self.bytes_in_buffer = self.file_.read(self.position_, std::as_writable_bytes(std::span(self.buffer_)));
    self.position_ += self.bytes_in_buffer;
    if (self.bytes_in_buffer == 0) ERREXIT(jpeg, JERR_INPUT_EOF);
    return TRUE;
  }

  static void skip(j_decompress_ptr jpeg, long count) {
    auto& self = *static_cast<JpegStream*>(jpeg->src);
    self.position_ = self.position_ - self.bytes_in_buffer + static_cast<std::uint64_t>(std::max(count, 0L));
    self.bytes_in_buffer = 0;
  }

  const InputFile& file_;
  std::uint64_t position_ = 0;
  std::vector<JOCTET> buffer_ = std::vector<JOCTET>(1 << 16);
  JpegErrors errors_;
  jpeg_decompress_struct jpeg_{};
};

class JpegDecoder final : public ChunkDecoder {
 public:
  explicit JpegDecoder(std::shared_ptr<const InputFile> file) : file_(std::move(file)) {}

  void decode(std::size_t, std::size_t piece_bytes, const Sink& sink) const override {
    JpegStream stream(*file_);
    const ChunkGrid grid = stream.read_header();
    pass_on_rows(grid.height, grid.row_bytes(), piece_bytes, sink,
                 [&stream](int y, std::byte* row) { stream.read_row(y, row); });
  }

 private:
  std::shared_ptr<const InputFile> file_;
};

}  // namespace

FileContents read_jpeg(const std::shared_ptr<const InputFile>& file, const OpenOptions& options) {
  JpegStream stream(*file);
  FileContents contents = single_page(
      *file, "JPEG", {stream.read_header(), std::make_unique<JpegDecoder>(file), options.cache_bytes},
      options.plane);
  contents.orientation = stream.orientation();
  return contents;
}

}  // namespace germgrain::detail
