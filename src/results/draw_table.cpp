#include "results/draw_table.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "base/text/text.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

constexpr double kMostBytesInMemory = 160e6;

// Unlinked at once, so that it goes with the process however that ends. /var/tmp is a disk where /tmp may be memory.
int open_scratch(const std::string& near, double bytes) {
  const char* chosen = std::getenv("TMPDIR");
  const std::filesystem::path temporary = chosen != nullptr               ? chosen
                                          : access("/var/tmp", W_OK) == 0 ? "/var/tmp"
                                                                          : "/tmp";
  const auto directory = near.empty() ? temporary : std::filesystem::absolute(near).parent_path();
  std::string path = directory / "lariat-draws-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0)
    throw InputError(
        fmt::format("cannot keep the draws in {}: {}. Set TMPDIR.", directory.string(), std::strerror(errno)));
  try {
    require_disk(path, near.empty() ? bytes : 2 * bytes);
  } catch (const InputError&) {
    unlink(path.c_str());
    close(descriptor);
    throw;
  }
  unlink(path.c_str());
  return descriptor;
}

bool fits_in_memory(Index count, Index width) {
  return 8.0 * static_cast<double>(count) * static_cast<double>(width) <= kMostBytesInMemory;
}

// An odd number of cache lines, so that a draw's values do not all fall in one cache set. Whole pages get copied, so
// they are small, except on disk, where a column takes one read from each.
Index choose_page_rows(Index count, Index width) {
  const Index least = fits_in_memory(count, width) ? 24 : 200;
  return 8 * (blocks_of(std::min(count, std::max<Index>(least, 65536 / std::max<Index>(width, 1))), 8) | 1);
}

}  // namespace

DrawTable::DrawTable(Layout layout, Index count, Index chains, const std::string& near, DrawOrder order)
    : layout_(std::move(layout)),
      order_(order),
      count_(count),
      chains_(chains),
      page_rows_(choose_page_rows(count, layout_.width())),
      open_(page_size()) {
  if (!fits_in_memory(count, layout_.width()))
    scratch_ = open_scratch(near, 8.0 * static_cast<double>(count) * static_cast<double>(layout_.width()));
}

DrawTable::~DrawTable() {
  if (scratch_ >= 0) close(scratch_);
}

void DrawTable::append(const double* parameters, const double* statistics) {
  double* out = &open_[row_];
  const Index count = layout_.parameters(), width = layout_.width();
  for (Index j = 0; j < count; ++j) out[j * page_rows_] = parameters[j];
  for (Index j = count; j < width; ++j) out[j * page_rows_] = statistics[j - count];
  ++filled_;
  if (++row_ == page_rows_) close_page();
}

void DrawTable::append_rows(std::span<const double> rows) {
  for (Index first = 0; first + layout_.width() <= std::ssize(rows) && !is_full(); first += layout_.width()) {
    append(&rows[first], &rows[first] + layout_.parameters());
  }
}

void DrawTable::close_page() {
  row_ = 0;
  if (scratch_ < 0) return closed_.push_back(open_);
  for (std::string_view bytes = bytes_of(open_); !bytes.empty();) {
    const ssize_t written = write(scratch_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR)
      throw RunError(fmt::format("cannot keep the draws on disk: {}.", std::strerror(errno)));
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

void DrawTable::read(Index page, Index offset, std::span<double> out) const {
  const bool is_open = page == filled_ / page_rows_;
  if (is_open || scratch_ < 0) {
    std::copy_n((is_open ? open_ : closed_[page]).begin() + offset, out.size(), out.begin());
  } else if (pread(scratch_, out.data(), out.size_bytes(), 8 * (page * page_size() + offset)) != 8 * std::ssize(out)) {
    throw RunError("cannot read the draws back from disk.");
  }
}

Numbers DrawTable::page(Index index) const {
  const Index rows = Range{0, filled_}.block(index, page_rows_).size(), width = layout_.width();
  Numbers columns(page_size()), draws(rows * width);
  read(index, 0, columns);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < width; ++j) draws[i * width + j] = columns[j * page_rows_ + i];
  }
  return draws;
}

Numbers DrawTable::take_page(Index index) {
  Numbers draws = page(index);
  if (index < std::ssize(closed_)) closed_[index] = Numbers();
  return draws;
}

Numbers DrawTable::every(Index step) const {
  Numbers columns(page_size()), draws;
  for (Index row = 0, held = -1; row < filled_; row += step) {
    if (std::exchange(held, row / page_rows_) != row / page_rows_) read(held, 0, columns);
    for (Index j = 0; j < layout_.parameters(); ++j) draws.push_back(columns[j * page_rows_ + row % page_rows_]);
  }
  return draws;
}

void DrawTable::for_each_run(const std::function<void(Index, Index, const Numbers&)>& visit) const {
  const Index length = count_ / chains_, width = layout_.width();
  const bool across = order_ == DrawOrder::across_chains;
  for (Index index = 0; index < pages(); ++index) {
    const Numbers draws = page(index);
    const Range rows = Range{0, filled_}.block(index, page_rows_);
    for (Index first = rows.first; first < (across ? std::min(rows.last, rows.first + chains_) : rows.last);) {
      const Index last = across ? rows.last : std::min(rows.last, round_up(first + 1, length));
      Numbers run;
      for (Index row = first; row < last; row += across ? chains_ : 1) {
        const auto draw = draws.begin() + (row - rows.first) * width;
        run.insert(run.end(), draw, draw + width);
      }
      visit(across ? first % chains_ : first / length, across ? first / chains_ : first % length, run);
      first = across ? first + 1 : last;
    }
  }
}

void DrawTable::read_column(Index column, Numbers& out) const {
  out.resize(filled_);
  Numbers mixed(order_ == DrawOrder::across_chains ? page_rows_ : 0);
  for (Index index = 0, chain = 0, draw = 0; index < pages(); ++index) {
    const Range rows = Range{0, filled_}.block(index, page_rows_);
    read(index, column * page_rows_, mixed.empty() ? std::span(out).subspan(rows.first, rows.size()) : mixed);
    for (Index i = 0; !mixed.empty() && i < rows.size(); ++i) {
      out[chain * (count_ / chains_) + draw] = mixed[i];
      if (++chain == chains_) std::tie(chain, draw) = std::pair(0, draw + 1);
    }
  }
}

Numbers DrawTable::parameter(std::int64_t index) const {
  require(index >= 0 && index < layout_.parameters(), "there is no parameter {}.", index);
  Numbers values;
  read_column(index, values);
  return values;
}

void DrawTable::for_each(const std::function<void(std::span<const double>)>& visit) const {
  for (Index index = 0; index < pages(); ++index) {
    const Numbers draws = page(index);
    for (Index first = 0; first < std::ssize(draws); first += layout_.width())
      visit(std::span(draws).subspan(first, layout_.parameters()));
  }
}

}  // namespace lariat
