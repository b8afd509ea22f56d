// Blocks stay on the device as far as its memory goes, and the others are sent as they are needed. The scores stay
// there through a sweep, so a block costs two launches, one wait, and a few numbers for each variant.
#include <map>

#include "matrix/genotypes/code_products.hpp"

namespace lariat {
namespace {

// Where each block that fits begins, in slabs, and then their end.
Indices starts_within(std::span<const CodeBlock> blocks, Index bytes) {
  Indices starts{0};
  for (const CodeBlock& block : blocks) {
    const Index end = starts.back() + block.places.size();
    if (end * Index{sizeof(kernels::CodeSlab)} > bytes) break;
    starts.push_back(end);
  }
  return starts;
}

class DeviceProducts final : public CodeProducts {
  template <class T>
  using Buffer = kernels::Buffer<T>;

 public:
  // One allocation holds the blocks, since the driver rounds each one up. A quarter of the memory stays for the chains.
  DeviceProducts(kernels::Device& device, std::span<const CodeBlock> blocks)
      : device_(device),
        blocks_(blocks),
        slabs_(std::ssize(blocks[0].slabs)),
        move_(device, 1),
        columns_(device, kSetsAtOnce),
        sums_(device, kSetsAtOnce),
        column_digits_(device, kSetsAtOnce * slabs_),
        weights_(device, slabs_ * kernels::kSlabRows),
        visitor_(device, slabs_),
        starts_(starts_within(blocks, device.free_memory() / 4 * 3)),
        resident_(device, starts_.back()) {
    for (Index b = 0; b < held(); ++b)
      device.upload(resident_.data() + starts_[b], blocks[b].slabs.data(), std::span(blocks[b].slabs).size_bytes());
  }

  void start(Index set, std::vector<kernels::ScoreSlab> scores) override {
    if (!sets_.contains(set)) sets_[set] = {{device_, slabs_}, {device_, slabs_}, {device_, slabs_}, {device_, 1}};
    Rows& own = sets_[set];
    own.scores.upload(scores);
    own.moves.clear(slabs_);
    own.has_scores = !scores.empty();
    own.is_ready = false;
  }

  void move(Index set, Index block, const kernels::CodeMove& move) override {
    if (blocks_[block].slabs.empty()) return;
    move_.upload({&move, 1});
    move_and_round(sets_[set], blocks_[block].places, codes_of(block), move_.data());
  }

  kernels::CodeSums sums(Index set, Index block, Range /*variants*/) override {
    Rows& own = sets_[set];
    if (blocks_[block].slabs.empty()) return {};
    if (!own.is_ready) move_and_round(own, {0, slabs_}, {}, nullptr);
    own.is_ready = false;
    kernels::CodeSums sums;
    sum(block, own.digits.data() + blocks_[block].places.first, own.sums, {&sums, 1});
    return sums;
  }

  std::vector<kernels::MoveSlab> moves(Index set) override {
    std::vector<kernels::MoveSlab> all(slabs_);
    sets_[set].moves.download(all);
    return all;
  }

  void weigh(std::vector<float> weights) override { weights_.upload(weights); }

  std::vector<kernels::CodeSums> sums(Index block, std::span<const kernels::CodedColumns> columns,
                                      Index /*last*/) override {
    std::vector<kernels::CodeSums> all(columns.size());
    const Range places = blocks_[block].places;
    if (places.size() == 0) return all;
    for (const Range part : in_even_blocks(std::ssize(columns), kSetsAtOnce)) {
      columns_.upload(columns.subspan(part.first, part.size()));
      device_.run(kernels::RoundColumns{{},
                                        codes_of(block),
                                        columns_.data(),
                                        weights_.data() + places.first * kernels::kSlabRows,
                                        column_digits_.data(),
                                        sums_.data(),
                                        places.size()},
                  part.size(), places.size() * kernels::kSlabRows);
      sum(block, column_digits_.data(), sums_, std::span(all).subspan(part.first, part.size()));
    }
    return all;
  }

 private:
  static constexpr Index kSetsAtOnce = 17;

  struct Rows {
    Buffer<kernels::ScoreSlab> scores;
    Buffer<kernels::MoveSlab> moves;
    Buffer<kernels::Digits> digits;
    Buffer<kernels::CodeSums> sums;
    bool has_scores = false, is_ready = false;  // Ready once the digits are fresh, and the sums clear
  };

  Index held() const { return std::ssize(starts_) - 1; }

  kernels::Codes codes_of(Index block) {
    if (block >= held() && std::exchange(visiting_, block) != block) visitor_.upload(blocks_[block].slabs);
    return {block < held() ? resident_.data() + starts_[block] : visitor_.data(), blocks_[block].has_missing};
  }

  void move_and_round(Rows& own, Range places, kernels::Codes codes, const kernels::CodeMove* move) {
    device_.run(kernels::MoveRows{{},
                                  codes,
                                  move,
                                  own.moves.data() + places.first,
                                  own.has_scores ? own.scores.data() + places.first : nullptr,
                                  own.digits.data() + places.first,
                                  own.sums.data(),
                                  places.size()},
                1, places.size() * kernels::kSlabRows);
    own.is_ready = places.size() == slabs_;
  }

  void sum(Index block, const kernels::Digits* digits, const Buffer<kernels::CodeSums>& sums,
           std::span<kernels::CodeSums> out) {
    const Index slabs = blocks_[block].places.size();
    device_.run(kernels::SumCodes{{}, codes_of(block), digits, sums.data(), slabs}, std::ssize(out) * slabs,
                round_up(kernels::CodeSums::kWidth, kTile));
    sums.download(out);
  }

  kernels::Device& device_;
  std::span<const CodeBlock> blocks_;
  Index slabs_;
  Buffer<kernels::CodeMove> move_;
  Buffer<kernels::CodedColumns> columns_;
  Buffer<kernels::CodeSums> sums_;
  Buffer<kernels::Digits> column_digits_;
  Buffer<float> weights_;
  Buffer<kernels::CodeSlab> visitor_;
  Indices starts_;
  Index visiting_ = -1;
  Buffer<kernels::CodeSlab> resident_;
  std::map<Index, Rows> sets_;
};

}  // namespace

std::unique_ptr<CodeProducts> device_products(kernels::Device& device, std::span<const CodeBlock> blocks) {
  return std::make_unique<DeviceProducts>(device, blocks);
}

}  // namespace lariat
