// Geweke's (2004) test, from independent starts. Parameters from the prior and data given them are a draw from the
// posterior, and so they must still be after any number of updates.
#include <set>
#include "geweke_models.hpp"
#include "mcmc/warm_up.hpp"

namespace lariat::test::geweke {
namespace {

// Sigma's prior is improper, so these are free of the response's unit. Each is bounded, as the priors' tails are heavy.
Terms statistics_of(const Chain& chain) {
  const Model& model = chain.model;
  const Point& at = chain.point;
  const Terms beta = model.penalized_part(at) / model.sigma(at);
  const double fit = model.likelihood->log_densities(chain.y, at.eta).mean() + std::log(model.sigma(at));
  Numbers all{std::log(at.prior.scale) / 3,
              beta.abs().tanh().mean(),
              beta[0] * beta[1],
              fit,
              at.prior.large / 4,
              at.prior.slab,
              model.has_sigma() ? 0 : std::log(at.shape) / 3};
  for (const Index t : model.groups) {
    const Term& term = model.terms[t];
    if (term.output > 0) continue;
    all.insert(all.end(), {at.covariances[t][0] + 1, square(at.coefficients[term.places.first] / model.sigma(at))});
    if (term.group().correlated) all.insert(all.end(), {at.covariances[t][1] + 1, square(at.covariances[t][2])});
  }
  for (const Index j : model.stated.empty() ? Indices() : indices_of(model.terms[model.stated[0]].places))
    all.insert(all.end(), {at.coefficients[j], square(2 * at.coefficients[j])});
  for (const double own : at.spread) all.insert(all.end(), {own, square(2 * own)});
  for (const double factor : at.prior.part_factors) all.push_back(std::log(factor) + 1);
  if (model.shape_law) all.push_back(std::log(at.shape));
  return as_vector(all).array().atan();
}

// Leaving out some data is fair, since the updates must be right for every data set.
bool simulate_data(Model& model, const Point& at, Generator& random) {
  Response& y = model.y;
  y.shape = at.shape;
  y.set_spread(at.spread);
  if (at.eta.abs().maxCoeff() > 25 && model.likelihood->coding() == Coding::as_given) return false;
  // The zero-inflated family adds this factor to the prior.
  if (model.outputs() == 2 && !random.accepts(-square(at.eta.tail(kRows).mean()) / 18)) return false;
  const Terms drawn = model.likelihood->simulate(y, at.eta, random);
  if (model.ignores_intercept()) std::tie(y.time, y.stratum) = std::pair(drawn, Terms::Zero(kRows));
  y.value = model.ignores_intercept() ? Terms::Ones(kRows) : drawn;
  if (y.sides.size() > 0) {
    const bool is_of_times = dynamic_cast<const LocationScale&>(*model.likelihood).is_of_times();
    y.value = drawn.min(0.8).max(is_of_times ? -kInfinity : -0.6);
    y.sides = (drawn - y.value).sign();
  }
  y = y.rows(up_to(kRows));
  if (model.ignores_intercept()) return drawn.allFinite() && drawn.minCoeff() > 0;
  if (model.likelihood->coding() != Coding::as_given) return true;
  return drawn.maxCoeff() < 50 &&
         std::ranges::all_of(drawn, [&](double own) { return model.likelihood->objection_to(own).empty(); });
}

// Any function of the data will do, if it has the response's unit.
Tuning tuning_for(const Model& model, bool knows_scales) {
  Point null;
  null.eta = Terms::Zero(model.outputs() * kRows);
  null.shape = model.has_sigma() ? std::sqrt(model.y.value.square().mean()) : 1;
  null.cutpoints = model.y.cutpoints;
  null.spread = Terms::Zero(std::ssize(model.spread_laws));
  Tuning tuning = tuning_at(model, null);
  tuning.sweep_width = 2;
  tuning.growth = Eigen::Array2d(0.3, 0.2);
  Index scales = 1;
  for (const Index t : model.groups) scales += model.terms[t].group().parameters();
  if (knows_scales)
    std::tie(tuning.scale_means, tuning.scale_sds) =
        std::pair(Terms::Constant(scales, -1), Terms::Constant(scales, 1.2));
  return tuning;
}

// Sums over the starts of the change in each statistic.
struct Changes {
  Terms sums, squares;
  double starts = 0, moved = 0;

  void add(const Changes& more) {
    if (starts == 0) sums = squares = Terms::Zero(more.sums.size());
    *this = {sums + more.sums, squares + more.squares, starts + more.starts, moved + more.moved};
  }
  double worst_z() const { return (sums.abs() / (squares + 1e-12).sqrt()).maxCoeff<Eigen::PropagateNaN>(); }
};

// Only its size is ever asked.
class SizedColumns final : public ColumnBlocks {
 public:
  SizedColumns(Index rows, Index width) : rows_(rows), width_(width) {}
  Index rows() const override { return rows_; }
  Index width() const override { return width_; }
  Index block_width() const override { return 64; }
  bool is_dense() const override { return true; }
  Matrix gram(Range columns, const Terms& weights) const override {
    return weights.sum() * Matrix::Identity(columns.size(), columns.size());
  }
  Matrix products(Range /*columns*/, const Matrix& /*values*/) const override { throw RunError("not a size"); }
  void add_product(Range /*columns*/, const Matrix& /*coefficients*/, Matrix& /*out*/) const override {
    throw RunError("not a size");
  }

 private:
  Index rows_, width_;
};

// The same kind of model at another size. Its groupings stay nested, or cross, and grow with the rows.
Model resized(Model model, Index rows, Index columns) {
  model.y.value = Terms::Zero(rows);
  model.y.weight = Terms::Ones(rows);
  std::vector<Term> terms = model.terms_of(0);
  terms[1].columns = std::shared_ptr<const ColumnBlocks>(std::make_shared<SizedColumns>(rows, columns));
  for (Term& term : terms) {
    if (!term.is_group() || term.held().is_dense()) continue;
    const LevelColumns& own = term.held();
    Indices levels(rows);
    for (Index i = 0; i < rows; ++i) levels[i] = own.level_of[i % kRows] + own.levels * (i / kRows);
    term = group_term({own.values, levels, own.levels * blocks_of(rows, kRows)}, term.group().correlated, kGroupScale);
  }
  model.set_terms(terms);
  return model;
}

// All that choose_scheme returns for this kind of model, at any size and for any wish. A tiny model can run each.
std::vector<Scheme> schemes_for(const Model& model) {
  std::vector<Wishes> all{
      {}, {.method = Method::gibbs}, {.method = Method::hmc}, {GibbsSampler::three_block, Method::gibbs}};
  if (model.likelihood->is_least_squares() && model.prior().has_rate() && model.groups.empty() &&
      !model.has_stated_priors())
    all.push_back({GibbsSampler::hans, Method::gibbs});
  std::vector<Scheme> schemes;
  for (const auto& [rows, columns] :
       {std::pair<Index, Index>(50, 4), {5000, 4}, {5000, 120}, {5000, 2000}, {30, 6000}, {600, 6000}}) {
    const Model large = resized(model, rows, columns);
    for (std::size_t k = 0; k <= all.size(); ++k) {
      Scheme scheme = k < all.size() ? choose_scheme(large, all[k]) : choose_scheme(large, {}, 100);
      scheme.operations = 0;
      if (!model.likelihood->is_least_squares()) scheme.collapses_sigma = true;  // It means nothing there.
      if (std::ranges::count(schemes, scheme) == 0) schemes.push_back(scheme);
    }
  }
  return schemes;
}

std::string in_words(const Scheme& scheme) {
  return fmt::format("draw {}, groupings jointly {}, collapses {}, trajectories {}, trades noise {}, searches {}",
                     static_cast<int>(scheme.draw), scheme.groupings_jointly, scheme.collapses_sigma,
                     scheme.by_trajectories, scheme.trades_noise, scheme.searches_large);
}

Changes run_starts(Model model, const PriorSettings& prior, const Scheme& scheme, Index starts, unsigned seed) {
  Communicator communicator;
  Context context(communicator, {.seed = seed, .threads = 1});
  Simulator simulator(seed);
  Changes changes;
  for (Index start = 0; start < starts; ++start) {
    Generator random(context.hardware.cpu(), context.stream(Purpose::start), start);
    ChainState state{simulator.draw(model, prior), Numbers(count_step_sizes(model), 0.5)};
    if (!simulate_data(model, state.point, random)) continue;
    const Tuning tuning = tuning_for(model, start % 2 == 0);
    if (model.ignores_intercept()) {
      const double total = tuning.curvatures.sum(),
                   shift = simulator.normal() / std::sqrt(total) - (tuning.curvatures * state.point.eta).sum() / total;
      state.point.coefficients[0] += shift;
      state.point.eta += shift;
    }
    const auto transition = make_transition(context, model, scheme);
    transition->prepare(tuning);
    Chain chain(model, tuning, state, random);
    const Terms before = statistics_of(chain);
    transition->run(
        {&chain, 1},
        {start, {start + 1, start + 1 + kIterations}, 0, [](Index) { return 1.0; }, [](Index) { return false; }, {}});
    refresh_etas({&chain, 1});
    const Terms change = statistics_of(chain) - before;
    changes.add({change, change.square(), 1, change[1] != 0 ? 1.0 : 0.0});
  }
  return changes;
}

// Its scale's density is per unit of the scale, where it should be per unit of the logarithm.
class WithoutJacobian final : public Shrinkage {
 public:
  explicit WithoutJacobian(std::shared_ptr<const Shrinkage> right) : right_(std::move(right)) {}
  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    right_->update(state, coefficients, random);
  }
  double log_scale_prior(double scale) const override { return right_->log_scale_prior(scale) - std::log(scale); }

 private:
  std::shared_ptr<const Shrinkage> right_;
};

Index count_of_starts() { return std::getenv("LARIAT_LONG_TESTS") != nullptr ? 4000 : 250; }

}  // namespace

TEST_CASE("Every scheme keeps the posterior, for every prior and family", "[.][slow]") {
  const int number = GENERATE(range(0, 7));
  const Groups groups = GENERATE(Groups::none, Groups::crossed, Groups::nested);
  PriorSettings prior = prior_for(std::array{Prior::laplace, Prior::horseshoe, Prior::bridge, Prior::spike_slab,
                                             Prior::mixture, Prior::horseshoe, Prior::laplace}[number]);
  if (number == 5) prior.slab_scale = 1;
  if (number == 6) prior.rule = RateRule::fixed;
  unsigned seed = 1000 * number + 300 * static_cast<unsigned>(groups);
  std::map<std::string, Changes> pooled;
  for (const FamilyCase& family : kFamilies) {
    const Model model = model_for(family, prior, groups);
    for (const Scheme& scheme : schemes_for(model)) {
      if (groups == Groups::nested && scheme.draw != Draw::joint) continue;  // Only the joint block sees the nesting.
      // Most schemes are the Gaussian family's alone, so it has no others to pool with.
      const bool is_alone = family.family == Family::gaussian && groups == Groups::none;
      const Changes own = run_starts(model, prior, scheme, (is_alone ? 20 : 1) * count_of_starts(), ++seed);
      INFO("prior " << number << ", " << family.name << ", " << in_words(scheme) << ": "
                    << (own.sums / (own.squares + 1e-12).sqrt()).transpose());
      CHECK(own.worst_z() < kMostZ);
      CHECK(own.moved > 0.3 * own.starts);
      pooled[in_words(scheme)].add(own);
    }
  }
  for (const auto& [scheme, all] : pooled) {
    INFO("prior " << number << ", " << scheme << ": " << (all.sums / (all.squares + 1e-12).sqrt()).transpose());
    CHECK(all.worst_z() < kMostZ);
  }
}

TEST_CASE("With stated priors, censoring and unequal noise, every scheme keeps the posterior", "[.][slow]") {
  const int number = GENERATE(range(0, 6));
  const PriorSettings prior = prior_for(std::array{Prior::laplace, Prior::horseshoe, Prior::mixture, Prior::spike_slab,
                                                   Prior::laplace, Prior::mixture}[number]);
  const FamilyCase weibull{"weibull", Family::weibull}, lognormal{"lognormal", Family::lognormal};
  std::vector<NoiseCase> cases{{kFamilies[0], true},
                               {kFamilies[0], false, true},
                               {kFamilies[0], false, false, true},
                               {kFamilies[1], true, true},
                               {weibull, true},
                               {weibull, true, true},
                               {lognormal, true}};
  for (const FamilyCase& family : kFamilies)
    cases.push_back({family, false, likelihood_of(family.family).shape() == Shape::dispersion});
  unsigned seed = 20'000 + 1000 * number;
  for (const NoiseCase& own : cases) {
    const Model model = with_stated_priors(own, prior, number >= 4 ? Groups::crossed : Groups::none, number % 2 == 1);
    for (const Scheme& scheme : schemes_for(model)) {
      const Changes changes = run_starts(model, prior, scheme, 2 * count_of_starts(), ++seed);
      INFO("case " << number << ", " << own.family.name << own.is_censored << own.has_spread << ", " << in_words(scheme)
                   << ": " << (changes.sums / (changes.squares + 1e-12).sqrt()).transpose());
      CHECK(changes.worst_z() < kMostZ);
      CHECK(changes.moved > 0.3 * changes.starts);
    }
  }
}

TEST_CASE("With sigma fixed, every scheme keeps the posterior") {
  const PriorSettings prior = prior_for(GENERATE(Prior::laplace, Prior::horseshoe, Prior::spike_slab));
  Model model = model_for(kFamilies[0], prior, Groups::none);
  model.learns_shape = false;
  for (const Scheme& scheme : schemes_for(model)) {
    const Changes own = run_starts(model, prior, scheme, 10 * count_of_starts(), 1500);
    INFO(in_words(scheme) << ": " << (own.sums / (own.squares + 1e-12).sqrt()).transpose());
    CHECK(own.worst_z() < kMostZ);
  }
}

TEST_CASE("Many curves, each in a block of its own, keep the posterior") {
  const PriorSettings prior = prior_for(Prior::laplace);
  Model model = model_for(kFamilies[GENERATE(0, 2)], prior, Groups::none);
  std::vector<Term> terms = model.terms_of(0);
  for (unsigned k = 0; k < 12; ++k)
    terms.push_back(group_term({0.1 * normal_matrix(14, kRows, k)}, false, kGroupScale));
  model.set_terms(terms);
  REQUIRE(curves_drawn_apart(model, 0).size() == 12);
  CHECK(run_starts(model, prior, {Draw::joint}, 2 * count_of_starts(), 1600).worst_z() < kMostZ);
}

TEST_CASE("A mixture in parts keeps the posterior") {
  const PriorSettings prior = prior_for(Prior::mixture);
  Model model = model_for(kFamilies[GENERATE(0, 2, 3)], prior, Groups::none);
  model.set_prior(make_shrinkage(prior, {kRows, kColumns, {{0, 2}, {2, 4}}, separable_variance(model)}));
  CHECK(run_starts(model, prior, {GENERATE(Draw::joint, Draw::sweeps)}, 20 * count_of_starts(), 1650).worst_z() <
        kMostZ);
}

TEST_CASE("Correlated effects that trade with the noise keep the posterior") {
  const PriorSettings prior = prior_for(Prior::laplace);
  Model model = model_for(kFamilies[0], prior, Groups::crossed);
  REQUIRE(model.rows() < 2 * model.terms[2].width());
  CHECK(run_starts(model, prior, {Draw::joint}, 20 * count_of_starts(), 1700).worst_z() < kMostZ);
}

TEST_CASE("A covariance's parameters come back from its root, and their Jacobian is that of differences") {
  const GroupPrior term{.levels = 1, .effects = GENERATE(2, 3, 5), .correlated = true};
  const auto entries = [&](const Vector& at) {
    const Matrix root = term.covariance_root(at), covariance = root * root.transpose();
    Numbers lower;
    for (Index a = 0; a < term.effects; ++a) lower.insert(lower.end(), &covariance(a, 0), &covariance(a, a) + 1);
    return Vector(as_vector(lower));
  };
  const auto excess = [&](unsigned seed) {
    const Vector at = 0.5 * normal_matrix(term.parameters(), 1, seed);
    CHECK(largest_gap(term.parameters_for(term.covariance_root(at)), at) < 1e-10);
    Matrix slopes(at.size(), at.size());
    for (Index j = 0; j < at.size(); ++j) {
      const Vector step = 1e-5 * Vector::Unit(at.size(), j);
      slopes.row(j) = (entries(at + step) - entries(at - step)) / 2e-5;
    }
    return cholesky_of_gram(slopes).diagonal().array().abs().log().sum() - term.log_jacobian(at);
  };
  CHECK(excess(1) == Approx(excess(2)).margin(1e-6));
}

TEST_CASE("Geweke's test reaches every way of drawing") {
  std::set<Draw> draws;
  bool trades_noise = false, searches_large = false, splits_groupings = false;
  for (const Prior kind : {Prior::laplace, Prior::spike_slab, Prior::mixture}) {
    for (const Groups groups : {Groups::none, Groups::crossed}) {
      for (const Scheme& scheme : schemes_for(model_for(kFamilies[0], prior_for(kind), groups))) {
        draws.insert(scheme.draw);
        trades_noise |= scheme.trades_noise;
        searches_large |= scheme.searches_large;
        splits_groupings |= !scheme.groupings_jointly;
      }
    }
  }
  CHECK(draws.size() == static_cast<std::size_t>(Draw::sweeps) + 1);
  CHECK((trades_noise && searches_large && splits_groupings));
}

TEST_CASE("Geweke's test fails when a Jacobian is dropped") {
  const PriorSettings prior = prior_for(Prior::laplace);
  const Scheme scheme{GENERATE(Draw::joint, Draw::sweeps)};
  Changes pooled;
  for (const FamilyCase& family : kFamilies) {
    Model model = model_for(family, prior, Groups::none);
    model.set_prior(std::make_shared<WithoutJacobian>(make_shrinkage(prior)));
    pooled.add(run_starts(model, prior, scheme, count_of_starts(), static_cast<unsigned>(pooled.starts)));
  }
  CHECK(pooled.worst_z() > kMostZ);
}

}  // namespace lariat::test::geweke
