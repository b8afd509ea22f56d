// A run of reversible updates, taken forwards or backwards at random, is reversible under the stand-in's posterior. So
// the ratio of the remainders at its ends is its Metropolis ratio (Liu's surrogate transitions), and an iteration
// makes one pass over the rows.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class DelayedUpdate final : public Update {
 public:
  DelayedUpdate(const Model& model, Updates run) : model_(model), run_(std::move(run)) {}

  void prepare(const Tuning& tuning) override {
    for (const auto& update : run_) update->prepare(tuning);
  }
  void ascend(Chain& chain, double variance) const override {
    for (const auto& update : run_) update->ascend(chain, variance);
  }

  // The two posteriors are so alike that warm-up need only reach the stand-in's.
  void operator()(ChainBatch chains) const override {
    std::vector<Point> before;
    for (Chain& chain : chains) {
      before.push_back(chain.point);
      propose(chain);
    }
    if (chains[0].phase != Phase::sampling) return;
    const Index count = std::ssize(chains);
    const bool is_known = !std::isnan(chains[0].remainder);
    Matrix points(model_.width(), is_known ? count : 2 * count);
    for (Index c = 0; c < points.cols(); ++c)
      points.col(c) = (c < count ? chains[c].point : before[c - count]).coefficients;
    const Vector remainders = model_.stand_in->remainders(points);
    for (Index c = 0; c < count; ++c) {
      Chain& chain = chains[c];
      if (!is_known) chain.remainder = remainders[count + c];
      const bool is_accepted = chain.random.accepts(remainders[c] - chain.remainder);
      if (is_accepted) chain.remainder = remainders[c];
      if (!is_accepted) chain.point = std::move(before[c]);
    }
  }

 private:
  void propose(Chain& chain) const {
    const auto size = std::ssize(run_);
    chain.backwards = chain.random.uniform() < 0.5;
    for (Index k = 0; k < StandIn::kRounds * size; ++k)
      (*run_[chain.backwards ? size - 1 - k % size : k % size])({&chain, 1});
  }

  const Model& model_;
  Updates run_;
};

}  // namespace

std::unique_ptr<Update> delayed_update(const Model& model, Updates run) {
  return std::make_unique<DelayedUpdate>(model, std::move(run));
}

}  // namespace lariat
