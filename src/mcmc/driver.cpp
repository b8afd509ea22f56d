#include "mcmc/driver.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "mcmc/warm_up.hpp"

namespace lariat {
namespace {

// Between two chances to stop: a fraction of a second.
constexpr double kBatchOperations = 2e9, kMostBatchNumbers = 2e6;
// The limits of going on by itself: so much thinning, and beyond a lesser amount, so many operations in all, which
// take a minute or two.
constexpr Index kMostThinning = 64, kThinningAtAnyCost = 16, kLeastDrawsToJudge = 200;
constexpr double kMostOperations = 4e11;
// A GPU gives a chain one slow thread, so it is taken unasked only for so many.
constexpr Index kLeastChainsForAGpu = 1024;

struct Position {
  std::vector<ChainState> chains;
  Tuning tuning;
  Scheme scheme;
  Index iteration = 0, thin = 1;
  Index discarded = 0;              // Iterations after warm-up that count as more of it
  Index inherited = 0, length = 0;  // Thinned iterations that the tables held at the start, and that these chains make
};

void describe(Fields& fields, Position& position) {
  fields("chains", position.chains);
  fields("tuning", position.tuning);
  fields("scheme", position.scheme);
  fields("iteration", position.iteration);
  fields("thin", position.thin);
  fields("discarded", position.discarded);
  fields("inherited", position.inherited);
  fields("length", position.length);
}

// What some chains did in a batch of iterations. Each table's rows are in order of time, and then of chain.
struct BatchReport {
  std::vector<ChainState> chains;
  std::vector<Numbers> rows;
};

void describe(Fields& fields, BatchReport& report) {
  fields("chains", report.chains);
  fields("rows", report.rows);
}

class Driver {
 public:
  Driver(Context& context, Checkpoint& checkpoint, const Model& model, ChainRequest request)
      : context_(context), checkpoint_(checkpoint), model_(model), request_(std::move(request)) {
    for (std::size_t k = 0; k < request_.recordings.size(); ++k) tables_.push_back(empty_table(k));
  }

  ChainOutcome run() {
    kept_.push_back(checkpoint_.keep("position", now_));
    for (std::size_t k = 0; k < tables_.size(); ++k)
      kept_.push_back(checkpoint_.keep_blocks(fmt::format("table {}", k), pages(k)));
    if (kept_[0].restored) {
      resume();
    } else {
      start();
    }
    for (const Index end : window_ends(request_.warmup)) {
      if (advance_to(end)) adapt();
    }
    if (advance_to(request_.warmup)) std::ranges::for_each(now_.chains, clear_sums);
    context_.lap("fit");
    do {
      advance_to(last());
    } while (extend());
    context_.lap("draw");
    transition_.reset();
    return outcome();
  }

 private:
  Index first() const { return request_.warmup + now_.discarded; }
  Index last() const { return first() + now_.length * now_.thin; }
  // Then every rank runs every chain, and none has anything to tell the others.
  bool is_replicated() const { return model_.predictors().is_sharded(); }

  std::shared_ptr<DrawTable> empty_table(std::size_t k) const {
    const Index count =
        context_.team.coordinates() ? request_.chains * (request_.length / request_.recordings[k].step) : 0;
    return std::make_shared<DrawTable>(request_.recordings[k].layout, count, request_.chains, request_.scratch_near,
                                       DrawOrder::across_chains);
  }

  Checkpoint::Blocks pages(std::size_t k) {
    return {[this, k] { return tables_[k]->pages(); }, false, [this, k](Index page) { return tables_[k]->page(page); },
            [this, k](Index /*page*/, const Numbers& rows) { tables_[k]->append_rows(rows); }};
  }

  // A chain holds a few numbers for each row and column, and is copied as it goes to a thread and back.
  void require_room() const {
    constexpr double kCopies = 3, kPerRow = 4, kPerColumn = 8, kOverhead = 200;
    const double numbers = kPerRow * static_cast<double>(model_.rows()) +
                           kPerColumn * static_cast<double>(request_.recordings[0].layout.width()) + kOverhead;
    require_memory(8 * kCopies * numbers * static_cast<double>(request_.chains), "the chains",
                   "Ask for fewer `chains`");
  }

  // A table is full after the iterations that it lacks. Inclusion probabilities come from the new ones alone, so there
  // are always some.
  Position first_position() const {
    Position start{.thin = request_.thin > 0 ? request_.thin : request_.first_thin,
                   .length = blocks_of(request_.length, 4)};
    for (std::size_t k = 0; k < tables_.size(); ++k) {
      const Index step = request_.recordings[k].step, held = tables_[k]->filled() / request_.chains * step;
      if (step == 1 && start.inherited == 0) start.inherited = held;
      start.length = std::max(start.length, request_.length - held);
    }
    return start;
  }

  // Each worker's chains then go together, and its GPU also takes their large factorisations.
  bool has_table_on_gpus() const {
    return context_.hardware.workers_use_gpus() && !now_.scheme.is_in_lanes() && !is_replicated() &&
           model_.eta_moments.size() == 0;
  }

  void bind_transition() {
    Hardware& hardware = context_.hardware;
    if (now_.scheme.draw == Draw::coordinates) hardware.require_cpu("`sampler hans`");
    if (now_.scheme.draw == Draw::lanes && (request_.wishes.on_gpu || request_.chains >= kLeastChainsForAGpu))
      hardware.bind_gpus(now_.scheme.operations * static_cast<double>(request_.chains * last()), kCoresInChains);
    transition_ = make_transition(context_, model_, now_.scheme);
    together_ = is_replicated()       ? request_.chains
                : has_table_on_gpus() ? blocks_of(request_.chains, context_.team.workers())
                                      : context_.team.decide([&] { return transition_->together(request_.chains); });
  }

  void start() {
    require_room();
    now_ = context_.team.decide([&] { return first_position(); });
    now_.scheme = request_.scheme.value_or(choose_scheme(model_, request_.wishes));
    bind_transition();
    now_.chains = start_chains(context_, model_, *transition_, request_.chains, now_.tuning);
  }

  void resume() {
    bind_transition();
    transition_->prepare(now_.tuning);
  }

  void adapt() {
    retune(model_, now_.chains, now_.tuning);
    if (!model_.is_conjugate()) transition_->prepare(now_.tuning);
  }

  // Returns whether it had anything to do. The checkpoint comes first, so that none is saved between the end of a
  // window and what follows from it.
  bool advance_to(Index end) {
    const bool has_work = now_.iteration < end;
    double numbers = 1;
    for (const Recording& own : request_.recordings)
      numbers += static_cast<double>(own.layout.width()) / static_cast<double>(own.step * now_.thin);
    const double most = std::min(kBatchOperations / now_.scheme.operations, kMostBatchNumbers / numbers) /
                        static_cast<double>(request_.chains);
    while (now_.iteration < end) {
      checkpoint_.safe_point();
      run_batch({now_.iteration + 1, 1 + std::min(end, now_.iteration + static_cast<Index>(std::max(most, 1.0)))});
      context_.progress(request_.stage, static_cast<double>(now_.iteration), static_cast<double>(last()));
    }
    return has_work;
  }

  void run_batch(Range iterations) {
    Team& team = context_.team;
    const Range all{0, request_.chains};
    std::vector<BatchReport> reports(blocks_of(request_.chains, together_));
    const auto run_part = [&](Index part, int /*thread*/) {
      const Range own = all.block(part, together_);
      const Offload lent(has_table_on_gpus() ? context_.hardware.device().dense_algebra() : nullptr);
      reports[part].rows = run_together(own, iterations);
      if (team.coordinates() || is_replicated()) return Numbers();
      reports[part].chains.assign(now_.chains.begin() + own.first, now_.chains.begin() + own.last);
      return pack_bytes(to_bytes(to_record(reports[part])));
    };
    const auto take_part = [&](Index part, Numbers& message) {
      if (!message.empty()) load_record(from_bytes(unpack_bytes(message)), reports[part]);
      std::ranges::move(reports[part].chains, now_.chains.begin() + part * together_);
    };
    now_.iteration = iterations.last - 1;
    if (is_replicated()) {
      run_part(0, 0);
    } else {
      team.gather(std::ssize(reports), run_part, take_part);
      team.share(now_);
    }
    if (team.coordinates()) append(reports);
    for (const ChainState& chain : now_.chains) {
      if (chain.point.coefficients.allFinite() && chain.point.shape > 0) continue;
      throw RunError(
          "a chain ran beyond double precision, as it does when the posterior is improper. Use a firmer prior, or "
          "`sigma`.");
    }
  }

  std::vector<Numbers> run_together(Range own, Range iterations) {
    std::vector<Chain> chains;
    for (const Index c : indices_of(own))
      chains.emplace_back(model_, now_.tuning, now_.chains[c], Generator(context_.hardware.cpu(), {}, c));
    std::vector<Numbers> rows(tables_.size());
    const auto is_kept = [&](Index iteration) { return iteration > first() && (iteration - first()) % now_.thin == 0; };
    const auto keep = [&](Index iteration) {
      const Index time = now_.inherited + (iteration - first()) / now_.thin;
      for (std::size_t k = 0; k < rows.size(); ++k) {
        const Recording& recording = request_.recordings[k];
        if (time % recording.step != 0) continue;
        if (recording.prepare) recording.prepare(chains);
        for (Chain& chain : chains) {
          rows[k].resize(rows[k].size() + recording.layout.width());
          recording.record(chain, rows[k].data() + rows[k].size() - recording.layout.width());
        }
      }
    };
    transition_->run(chains, {own.first, iterations, request_.warmup, request_.temperature, is_kept, keep});
    return rows;
  }

  void append(const std::vector<BatchReport>& reports) {
    for (std::size_t k = 0; k < tables_.size(); ++k) {
      const Index width = tables_[k]->layout().width(),
                  times = std::ssize(reports[0].rows[k]) / (width * std::min(together_, request_.chains));
      for (Index time = 0; time < times; ++time) {
        for (const BatchReport& report : reports) {
          const Index length = std::ssize(report.rows[k]) / times;
          tables_[k]->append_rows(std::span(report.rows[k]).subspan(time * length, length));
        }
      }
    }
  }

  Matrix inclusion() const {
    Matrix shares(request_.chains, now_.chains[0].inclusion_sums.size());
    for (Index c = 0; c < shares.rows(); ++c) shares.row(c) = now_.chains[c].inclusion_sums / now_.chains[c].iterations;
    return shares;
  }

  // Thins the draws so far, to make room for more. A joint draw takes over where it would be cheaper than that.
  bool extend() {
    const double spent = now_.scheme.operations * static_cast<double>(request_.chains * last());
    const Index most = std::min(
        kMostThinning,
        std::max(static_cast<Index>(static_cast<double>(now_.thin) * kMostOperations / spent), kThinningAtAnyCost));
    if (request_.thin > 0 || now_.inherited > 0 || most <= now_.thin ||
        request_.chains * request_.length < kLeastDrawsToJudge)
      return false;
    const double shortfall = context_.team.decide([&] { return request_.shortfall(tables_, inclusion()); });
    if (!(shortfall > 1)) return false;
    Scheme revised = choose_scheme(model_, request_.wishes, shortfall * static_cast<double>(now_.thin));
    revised.searches_large |= now_.scheme.searches_large;
    if ((revised.is_through_rows() && !now_.scheme.is_through_rows()) ||
        revised.searches_large != now_.scheme.searches_large) {
      start_afresh(revised);
      return true;
    }
    const auto wanted = static_cast<Index>(std::ceil(std::min(shortfall, 4.0) * static_cast<double>(now_.thin)));
    if (revised.draw == Draw::joint && now_.scheme.draw != Draw::joint) {
      now_.scheme = revised;
      // They were tuned for smaller blocks, and warm-up is over.
      for (ChainState& chain : now_.chains) std::ranges::fill(chain.step_sizes, kFirstStepSize);
      resume();
    }
    const Index before = std::exchange(now_.thin, std::min(std::max(wanted, now_.thin + 1), most));
    for (std::size_t k = 0; k < tables_.size() && context_.team.coordinates(); ++k) tables_[k] = thinned(k, before);
    return true;
  }

  // Sweeps that crawl may not even have reached the posterior, which exact draws do in a few steps.
  void start_afresh(const Scheme& scheme) {
    constexpr Index kExactWarmup = 25;
    now_.scheme = scheme;
    now_.discarded = now_.iteration + kExactWarmup - request_.warmup;
    now_.thin = 1;
    resume();
    for (std::size_t k = 0; k < tables_.size(); ++k) tables_[k] = empty_table(k);
  }

  // Where the present thinning is no multiple of the one `before`, each draw due is the next one that was kept.
  std::shared_ptr<DrawTable> thinned(std::size_t k, Index before) const {
    std::shared_ptr<DrawTable> table = empty_table(k);
    const Index width = table->layout().width();
    for (Index page = 0, row = 0; page < tables_[k]->pages(); ++page) {
      const Numbers rows = tables_[k]->take_page(page);
      for (Index place = 0; place < std::ssize(rows); place += width, ++row) {
        const Index time = row / request_.chains + 1;
        if (time * before % now_.thin < before) table->append_rows(std::span(rows).subspan(place, width));
      }
    }
    return table;
  }

  ChainOutcome outcome() const {
    ChainOutcome out{tables_, now_.scheme, first(), now_.thin, now_.iteration, now_.chains, inclusion()};
    Acceptance all;
    for (const ChainState& chain : now_.chains) {
      all = {all.tries + chain.trajectories.tries, all.accepted + chain.trajectories.accepted};
      out.divergences += chain.divergences;
      out.singular += chain.singular;
    }
    if (all.tries > 0)
      std::tie(out.acceptance, out.step_size) = std::pair(all.accepted / all.tries, now_.chains[0].step_sizes[0]);
    return out;
  }

  Context& context_;
  Checkpoint& checkpoint_;
  const Model& model_;
  ChainRequest request_;
  Position now_;
  std::unique_ptr<Transition> transition_;
  Index together_ = 1;
  DrawTables tables_;
  std::vector<Checkpoint::Kept> kept_;
};

}  // namespace

ChainOutcome run_chains(Context& context, Checkpoint& checkpoint, const Model& model, const ChainRequest& request) {
  const auto driver = std::make_shared<Driver>(context, checkpoint, model, request);
  ChainOutcome outcome = driver->run();
  outcome.kept = driver;
  return outcome;
}

}  // namespace lariat
