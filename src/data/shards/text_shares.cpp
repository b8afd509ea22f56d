// Piece k of a file holds the rows that start in its k-th run of bytes. Whether a piece starts inside a quoted cell
// depends on all those before it, so each first reports where it would end in either case, and rank 0 chains those.
#include <filesystem>
#include <fstream>

#include "base/text/text.hpp"
#include "data/shards/shares.hpp"
#include "data/text/dialect.hpp"
#include "data/text/text_table.hpp"

namespace lariat {
namespace {

constexpr Index kLeadBytes = Index{2} << 20, kLookAhead = Index{1} << 20;

// Some of a file's bytes. Places are counted from the file's start.
struct Stretch {
  std::string_view name, bytes;
  Index first;
  bool reaches_end;
  char separator = ',';

  Index end() const { return first + std::ssize(bytes); }
  std::string_view between(Index from, Index to) const { return bytes.substr(from - first, to - from); }

  // The first at or after this place.
  Index line_start(Index place) const {
    if (place == 0 || place >= end()) return std::min(place, end());
    const std::size_t found = bytes.find('\n', place - 1 - first);
    require(
        found != std::string_view::npos || reaches_end,
        "{} has a row longer than 1 MB, or lines that end in a carriage return alone. Use `data-layout replicated`.",
        name);
    return found == std::string_view::npos ? end() : first + static_cast<Index>(found) + 1;
  }

  bool is_quoted_at(Index to, Index from, bool quoted) const {
    if (between(from, to).find('"') == std::string_view::npos) return quoted;
    for (Index next = 0; from < to; from = next)
      quoted = is_quoted_after(between(from, next = line_start(from + 1)), quoted, separator);
    return quoted;
  }

  // The first start of a row from this start of a line.
  Index row_start(Index place, bool quoted) const {
    for (Index next = 0; quoted && place < end(); place = next)
      quoted = is_quoted_after(between(place, next = line_start(place + 1)), true, separator);
    return place;
  }

  Index lines_between(Index from, Index to) const { return std::ranges::count(between(from, to), '\n'); }
};

// Rank 0's view of a file that only it can read, or that must be read in order.
class Window {
 public:
  explicit Window(const std::string& path) : source_(path) {}

  const ByteSource& source() const { return source_; }

  // Nothing before these bytes can be had again.
  Stretch move_to(Range wanted) {
    bytes_.erase(0, wanted.first - std::exchange(first_, wanted.first));
    for (std::string more; std::ssize(bytes_) < wanted.size() && !(more = source_.next()).empty();) bytes_ += more;
    return {source_.name(), bytes_, first_, std::ssize(bytes_) < wanted.size()};
  }

 private:
  ByteSource source_;
  std::string bytes_;
  Index first_ = 0;
};

Index size_of(const std::string& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error) ? static_cast<Index>(std::filesystem::file_size(path, error))
                                                       : -1;
}

struct Outset {
  TextLayout layout;
  std::string first_line;
  Names parts;
};

void describe(Fields& fields, Outset& outset) {
  fields("names", outset.layout.names);
  fields("separator", outset.layout.separator);
  fields("decimal", outset.layout.decimal);
  fields("first_row", outset.layout.first_line);
  fields("first_line", outset.first_line);
  fields("parts", outset.parts);
}

class TextShares final : public Shares {
 public:
  TextShares(Context& context, const Data& data) : context_(context), team_(context.team), data_(data) {}

  Table lead() override {
    outset_.parts = parts_of(data_.path);
    Stretch start = start_of_first_rows();
    require(start.bytes.substr(0, 1000).find('\0') == std::string_view::npos,
            "{} is not text in which a line ends in one byte, as `data-layout sharded` needs. Save it as UTF-8.",
            start.name);
    const Index cut = start.line_start(kLeadBytes);
    outset_.first_line = start.between(0, start.line_start(1));
    TextSource first_lines = text_of(start, 0, cut);
    start.separator = find_separator(first_lines, {data_.settings});
    TextSource text = text_of(start, 0, start.row_start(cut, start.is_quoted_at(cut, 0, false)));
    Table first_rows = read_text_table(text, {data_.settings}, &outset_.layout);
    if (outset_.parts.size() > 1) window_.reset();
    return first_rows;
  }

  void read(const ReadPlan& plan, const Visit& visit, const Take& take) override {
    team_.share(outset_);
    for (const std::string& path : outset_.parts) {
      if (team_.coordinates() && !window_) window_.emplace(path);
      team_.share(part_ = team_.coordinates() ? outset_for(window_->move_to({0, kLookAhead})) : Outset());
      read_part(path, plan, visit, take);
      window_.reset();
    }
  }

 private:
  TextSource text_of(const Stretch& bytes, Index from, Index to, Index lines_before = 0) const {
    return {{std::string(bytes.name), bytes.between(from, to)}, data_.settings.encoding, lines_before};
  }

  // A part may hold a header and no rows.
  Stretch start_of_first_rows() {
    for (const std::string& path : outset_.parts) {
      const Stretch start = window_.emplace(path).move_to({0, kLeadBytes + kLookAhead});
      if (start.line_start(1) < start.end()) return start;
    }
    return window_.emplace(outset_.parts[0]).move_to({0, kLookAhead});
  }

  // A part starts as the first did, or with a header in another order, or with its rows.
  Outset outset_for(const Stretch& start) const {
    Outset own{outset_.layout};
    if (start.bytes.starts_with(outset_.first_line)) return own;
    TextSource text = text_of(start, 0, start.line_start(1));
    std::string_view line;
    const std::vector<Row> rows =
        split_all(text.next_line(line) ? Names{std::string(line)} : Names(), own.layout.separator);
    const auto is_name = [&](const std::string& cell) { return std::ranges::count(own.layout.names, cell) > 0; };
    const bool is_header = !rows.empty() && 2 * std::ranges::count_if(rows[0], is_name) > std::ssize(rows[0]);
    if (is_header) own.layout.names = rows[0];
    own.layout.first_line = is_header ? 2 : 0;
    return own;
  }

  Range bytes_for(Range pieces) const {
    return {std::max<Index>(pieces.first * length_ - 1, 0), pieces.last * length_ + kLookAhead};
  }
  Range share_of(Range pieces, int rank) const {
    const Range own = team_.shard(pieces.size(), rank);
    return {pieces.first + own.first, pieces.first + own.last};
  }

  std::string read_own(const std::string& path, Range wanted) const {
    std::ifstream file(path, std::ios::binary);
    std::string bytes(wanted.size(), '\0');
    file.seekg(wanted.first).read(bytes.data(), wanted.size());
    require(!file.bad() && file.is_open(), "cannot read {}.", path);
    bytes.resize(file.gcount());
    return bytes;
  }

  std::string deal(Range pieces) {
    const Stretch all = team_.coordinates() ? window_->move_to(bytes_for(pieces)) : Stretch{};
    std::string own;
    for (int rank = 0; rank < team_.ranks(); ++rank) {
      const Range wanted = bytes_for(share_of(pieces, rank));
      const Numbers arrived = team_.pass(
          0, rank,
          team_.coordinates() ? pack_bytes(all.between(std::min(wanted.first, all.end()), wanted.last)) : Numbers());
      if (rank == team_.rank()) own = unpack_bytes(arrived);
    }
    return own;
  }

  // For each piece, the lines before it and whether it starts inside quotes. `state` is the same for the next.
  Numbers find_starts(const Stretch& own, Range pieces, Numbers& state) {
    Numbers starts;
    const auto scan = [&](Index k, int /*thread*/) {
      const Index from = own.line_start((pieces.first + k) * length_),
                  to = own.line_start((pieces.first + k + 1) * length_);
      return Numbers{static_cast<double>(own.lines_between(from, to)), own.is_quoted_at(to, from, false) ? 1.0 : 0.0,
                     own.is_quoted_at(to, from, true) ? 1.0 : 0.0};
    };
    team_.gather(pieces.size(), scan, [&](Index /*k*/, Numbers& found) {
      starts.insert(starts.end(), state.begin(), state.end());
      state = {state[0] + found[0], found[state[1] > 0 ? 2 : 1]};
    });
    team_.share(starts);
    return starts;
  }

  Table parse(const Stretch& own, Index piece, Index lines_before, bool quoted, ReadPlan plan) const {
    const Index from = own.line_start(piece * length_), to = own.line_start((piece + 1) * length_);
    const Index first = own.row_start(from, quoted),
                last = std::max(first, own.row_start(to, own.is_quoted_at(to, from, quoted)));
    TextLayout layout = part_.layout;
    if (piece > 0) layout.first_line = 0;
    plan.piece = last == own.end() ? ReadPlan::Piece::last : ReadPlan::Piece::inner;
    TextSource text = text_of(own, first, last, lines_before + own.lines_between(from, first));
    return read_text_piece(text, plan, layout);
  }

  void read_part(const std::string& path, const ReadPlan& plan, const Visit& visit, const Take& take) {
    const Index size = team_.decide([&] { return size_of(path); }),
                each = team_.decide([&] { return Index{2} * team_.workers() * team_.threads(); });
    const bool is_dealt =
        team_.any(size < 0 || size_of(path) != size || (team_.coordinates() && window_->source().is_packed()));
    const std::string name = path == "-" ? "standard input" : path;
    length_ = size < 0 ? Index{1} << 20 : std::clamp<Index>(size / 64, 1 << 14, 1 << 22);
    Numbers state{0, 0};
    for (Range pieces{0, each};; pieces = {pieces.last, pieces.last + each}) {
      const Index end = team_.decide([&] { return is_dealt ? window_->move_to(bytes_for(pieces)).end() : size; });
      pieces.last = std::min(pieces.last, blocks_of(end, length_));
      if (pieces.size() <= 0) return;
      const Range wanted = bytes_for(share_of(pieces, team_.rank()));
      const std::string bytes = is_dealt ? deal(pieces) : read_own(path, wanted);
      const Stretch own{name, bytes, wanted.first, std::ssize(bytes) < wanted.size(), part_.layout.separator};
      const Numbers starts = find_starts(own, pieces, state);
      const auto read_one = [&](Index k, int /*thread*/) {
        return visit(count_ + k,
                     parse(own, pieces.first + k, static_cast<Index>(starts[2 * k]), starts[2 * k + 1] > 0, plan));
      };
      team_.gather(pieces.size(), read_one, [&](Index /*k*/, Numbers& values) { take(values); });
      count_ += pieces.size();
      context_.progress("Reading", static_cast<double>(pieces.last * length_),
                        static_cast<double>(std::max(size, end)));
    }
  }

  Context& context_;
  Team& team_;
  const Data& data_;
  Outset outset_, part_;  // Of the first part with rows, and of the one being read
  std::optional<Window> window_;
  Index length_ = 0, count_ = 0;
};

}  // namespace

std::unique_ptr<Shares> text_shares(Context& context, const Data& data) {
  return std::make_unique<TextShares>(context, data);
}

}  // namespace lariat
