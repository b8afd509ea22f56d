// Moves wait until sums are wanted, so that the threads wake once for each block.
#include <map>

#include "matrix/genotypes/code_products.hpp"

namespace lariat {
namespace {

class ThreadedProducts final : public CodeProducts {
 public:
  ThreadedProducts(Team& team, const kernels::CodeKernels* kernels, std::span<const CodeBlock> blocks)
      : team_(team),
        kernels_(kernels),
        blocks_(blocks),
        slabs_(std::ssize(blocks[0].slabs)),
        parts_(in_even_blocks(slabs_, std::max(kLeastSlabs, blocks_of(slabs_, team.threads())))) {}

  void start(Index set, std::vector<kernels::ScoreSlab> scores) override {
    Rows& rows = sets_[set];
    rows.scores = std::move(scores);
    rows.moves.assign(slabs_, {});
    rows.waiting.clear();
  }

  void move(Index set, Index block, const kernels::CodeMove& move) override {
    sets_[set].waiting.emplace_back(block, move);
  }

  kernels::CodeSums sums(Index set, Index block, Range variants) override {
    Rows& rows = sets_[set];
    std::vector<kernels::CodeSums> sums(std::max<std::size_t>(parts_.size(), 1));
    after_moving(rows, blocks_[block].places, [&](Index part, Index slab) {
      kernels::Digits digits;
      kernels_->round_scores(rows.scores[slab], rows.moves[slab], digits);
      kernels_->sum(blocks_[block].slab(slab), blocks_[block].has_missing, digits, variants.first, variants.last,
                    sums[part]);
    });
    for (std::size_t part = 1; part < sums.size(); ++part) as_array(sums[0]) += as_array(sums[part]);
    return sums[0];
  }

  std::vector<kernels::MoveSlab> moves(Index set) override {
    after_moving(sets_[set], {}, [](Index /*part*/, Index /*slab*/) {});
    return sets_[set].moves;
  }

  void weigh(std::vector<float> weights) override { weights_ = std::move(weights); }

  // The threads share out the columns, a run of slabs at a time, which then stays in their caches.
  std::vector<kernels::CodeSums> sums(Index block, std::span<const kernels::CodedColumns> columns,
                                      Index last) override {
    constexpr Index kCachedSlabs = 32;
    const CodeBlock& own = blocks_[block];
    const Index threads = team_.threads();
    std::vector<kernels::CodeSums> sums(columns.size());
    team_.for_each({0, threads}, [&](Index first, int /*thread*/) {
      kernels::Digits digits;
      for (const Range run : in_blocks(own.places, kCachedSlabs)) {
        for (Index k = first; k < std::ssize(columns); k += threads) {
          for (Index slab = run.first; slab < run.last; ++slab) {
            kernels_->round_columns(own.slab(slab), columns[k], &weights_[slab * kernels::kSlabRows], digits);
            kernels_->sum(own.slab(slab), own.has_missing, digits, columns[k].variants[0], last, sums[k]);
          }
        }
      }
    });
    return sums;
  }

 private:
  // Waking a thread costs about as much as these do.
  static constexpr Index kLeastSlabs = 8;

  struct Rows {
    std::vector<kernels::ScoreSlab> scores;
    std::vector<kernels::MoveSlab> moves;
    std::vector<std::pair<Index, kernels::CodeMove>> waiting;
  };

  static Eigen::Map<Eigen::ArrayXi> as_array(kernels::CodeSums& sums) {
    return {&sums.values[0][0][0], sizeof sums.values / sizeof(int)};
  }

  template <class Visit>
  void after_moving(Rows& rows, Range visited, Visit visit) {
    team_.for_each({0, std::ssize(parts_)}, [&](Index part, int /*thread*/) {
      for (const auto& [block, move] : rows.waiting) {
        const Range own = parts_[part].within(blocks_[block].places);
        for (Index slab = own.first; slab < own.last; ++slab)
          kernels_->move(blocks_[block].slab(slab), blocks_[block].has_missing, move, rows.moves[slab]);
      }
      const Range own = parts_[part].within(visited);
      for (Index slab = own.first; slab < own.last; ++slab) visit(part, slab);
    });
    rows.waiting.clear();
  }

  Team& team_;
  const kernels::CodeKernels* kernels_;
  std::span<const CodeBlock> blocks_;
  Index slabs_;
  std::vector<Range> parts_;
  std::map<Index, Rows> sets_;
  std::vector<float> weights_;
};

}  // namespace

std::unique_ptr<CodeProducts> threaded_products(Team& team, const kernels::CodeKernels* kernels,
                                                std::span<const CodeBlock> blocks) {
  return std::make_unique<ThreadedProducts>(team, kernels, blocks);
}

}  // namespace lariat
