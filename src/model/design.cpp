#include "model/design.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/checks/suspicions.hpp"
#include "data/encoding/stated_priors.hpp"
#include "data/files/read_table.hpp"

namespace lariat {

class Design::View final : public Columns {
 public:
  explicit View(const Design& design) : design_(design) {}

  Index rows() const override { return design_.rows(); }
  Index width() const override { return design_.size() + 2; }
  Matrix block(std::span<const Index> rows) const override { return design_.scaled(rows, width()); }

 private:
  const Design& design_;
};

Design::Design(const Data& data, const ModelSettings& settings, Remarks remarks)
    : Design(expand_terms(load_table(data, remarks, wanted_by(settings)), settings), remarks) {}

Design::Design(const ModelTerms& terms, Remarks remarks)
    : EncodedTable(terms.table, select(*terms.table, terms.settings, remarks, Predictors::all_others, terms.columns()),
                   terms.settings, terms.derivation, terms.environment) {
  const ModelSettings& settings = terms.settings;
  encoding_.formula = settings.formula;
  encoding_.priors = settings.priors;
  encoding_.prior_only = settings.prior_only;
  encode_companions(settings);
  encode_response(settings, remarks);
  encode_groups(terms.groups);
  encode_prevalence(settings, remarks);
  take_priors();
  encoding_.is_count = likelihood().shape() == Shape::sigma && !encoding_.is_censored && response_.minCoeff() >= 0 &&
                       std::ranges::all_of(response_, is_whole);
  require(size() > 0 || !terms.groups.empty() || encoding_.has_unequal_noise(), "{}: every predictor is constant.",
          table().source);
  compress();
  check_cells(table(), selection(), remarks);
  if (selection().trials == nullptr && terms.groups.empty() && encoding_.variants.size() == 0)
    check_twins(table(), selection(), remarks);
  if (settings.family == Family::automatic && likelihood().is_least_squares())
    check_gaussian_response(selection(), remarks);
  report_constants(remarks);
}

// A term with gaps is learnt once those are filled.
void Design::encode_groups(std::vector<GroupEncoding> groups) {
  encoding_.groups = std::move(groups);
  const auto has_gaps = [&](const Column* column) { return as_vector(column->values)(selection().rows).hasNaN(); };
  if (std::ranges::none_of(selection().of_groups, has_gaps)) learn_groups();
}

void Design::learn_groups() {
  for (GroupEncoding& group : encoding_.groups) {
    group = {group.name, group.column, group.effects, group.correlated, group.by, group.by_level, group.most_knots};
    learn_group(group, table(), selection().rows, weights());
    require(likelihood().shape() != Shape::sigma || !encoding_.se.empty() || std::ssize(group.levels) < rows(),
            "the grouping {} has one row to each level, so its variance cannot be told from the noise's. Leave it out.",
            in_quotes(group.name));
  }
  learn_spread(encoding_.spread, table(), selection());
  StatedPriors(encoding_).check();
}

// A coefficient with a prior of its own is not shrunk further.
void Design::take_priors() {
  if (encoding_.priors.empty()) return;
  const StatedPriors priors(encoding_);
  encoding_.stated.clear();
  for (const Index j : encoding_.active()) {
    bool has_law = false;
    for (Index k = 0; k < encoding_.outputs(); ++k) {
      if (priors.of_coefficient(k, j) != nullptr) encoding_.penalized[j] = 0;
      has_law |= !law_of(priors.of_coefficient(k, j)).is_flat();
    }
    if (has_law) encoding_.stated.push_back(j);
  }
}

Design::Design(const RowSums& sums, const ModelSettings& settings, Remarks remarks)
    : EncodedTable(sums.outline, sums.selection, settings) {
  encode_companions(settings);
  encode_response(settings, remarks);
  require(size() > 0, "{}: every predictor is constant.", table().source);
  adopt(sums);
  report_constants(remarks);
}

// The sums are of values less a shift near their mean, so that forming their covariance loses few digits.
void Design::adopt(const RowSums& sums) {
  const Index count = encoding_.predictors();
  Matrix total = Matrix::Zero(count + 2, count + 2);
  for (const Matrix& fold : sums.folds) total += fold;
  const double weight = total(count + 1, count + 1);
  const Vector gaps = total.row(count + 1).head(count + 1) / weight, means = gaps + sums.shifts;
  const Matrix covariance = total.topLeftCorner(count + 1, count + 1) / weight - gaps * gaps.transpose();
  require(covariance.allFinite(), "{} has values too large for double precision. Change their units.", table().source);
  restate(means.head(count), covariance.topLeftCorner(count, count), sums.rows, weight);
  encoding_.data_hash = sums.hash;
  if (likelihood().is_least_squares()) standardise_response({means[count], std::sqrt(covariance(count, count))});

  const Indices active = encoding_.active();
  Matrix scaling = Matrix::Zero(size() + 2, count + 2);
  for (Index k = 0; k <= size(); ++k) {
    const Index j = k < size() ? active[k] : count;
    scaling(k, j) = 1 / (k < size() ? encoding_.scales[j] : encoding_.response_scale);
    scaling(k, count + 1) =
        (sums.shifts[j] - (k < size() ? encoding_.centres[j] : encoding_.response_centre)) * scaling(k, j);
  }
  scaling(size() + 1, count + 1) = 1;
  total = scaling * total * scaling.transpose();
  root_ = semidefinite_root(total.topLeftCorner(size() + 1, size() + 1));
  for (const Matrix& fold : sums.folds) fold_moments_.emplace_back(scaling * fold * scaling.transpose());
}

void Design::report_constants(Remarks remarks) const {
  Names constant;
  const Range variants = encoding_.variants_in();
  for (Index j = 0; j < variants.first; ++j) {
    if (encoding_.scales[j] == 0) constant.push_back(in_quotes(encoding_.names[j]));
  }
  if (const Index count =
          std::count(encoding_.scales.begin() + variants.first, encoding_.scales.begin() + variants.last, 0.0);
      count > 0)
    remarks.notes.push_back(
        fmt::format("Left out {} of {}, which do not vary, are too rare or have a negative position.", count,
                    count_of(variants.size(), "variant")));
  if (!constant.empty())
    remarks.warnings.push_back(fmt::format("Left out as constant, and shown as 0: {}.", list_some(constant)));
}

void Design::compress() {
  if (size() >= 50) sparse_ = compressed({scaled_response().value, Vector::Ones(rows())});
}

std::shared_ptr<const Design> Design::recoded() const {
  const std::vector<RecodedColumn> columns = recoded_columns(encoding_, table(), selection());
  Numbers centres = slope_centres(encoding_, table(), selection());
  if (columns.empty() && as_vector(centres).isZero(0)) return nullptr;
  // Sharded rows have no products, so each of their columns is a baseline's indicator.
  std::vector<Spread> spreads;
  for (const RecodedColumn& column : holds_rows() ? std::span<const RecodedColumn>() : columns) {
    double share = 1;
    for (const auto& [j, weight] : column.sum) share += weight * encoding_.means[j];
    spreads.push_back({share, std::sqrt(share * (1 - share))});
  }
  auto copy = std::make_shared<Design>(*this);
  copy->recode(columns, std::move(centres), spreads);
  if (holds_rows()) {
    copy->root_.reset();
    copy->compress();
    return copy;
  }
  copy->root_ = root() * scaled_recoding(copy->encoding_, 1);
  const Matrix change = scaled_recoding(copy->encoding_, 2);
  for (Matrix& fold : copy->fold_moments_) fold = change.transpose() * fold * change;
  return copy;
}

std::shared_ptr<const Design> without_unused_columns(std::shared_ptr<const Design> design) {
  const std::vector<ColumnUse>& uses = design->selection().uses;
  const Indices unused = where(
      std::ssize(uses), [&](Index j) { return uses[j].role == Role::ignored && uses[j].type != ColumnType::constant; });
  if (unused.empty()) return design;
  auto copy = std::make_shared<Design>(*design);
  copy->forget_columns(unused);
  return copy;
}

std::unique_ptr<Columns> Design::columns() const {
  return sparse_ ? sparse_columns(sparse_) : std::make_unique<View>(*this);
}

Matrix Design::scaled(std::span<const Index> rows, Index width) const {
  if (sparse_) return sparse_columns(part_of(*sparse_, rows, up_to(width)))->block(up_to(std::ssize(rows)));
  Matrix block(rows.size(), width);
  fill(rows, block);
  const bool shifts = offsets_.size() > 0 && likelihood().coding() == Coding::standardised;
  for (Index i = 0; i < block.rows(); ++i)
    block(i, size()) =
        (response_[rows[i]] - (shifts ? offsets_[rows[i]] : 0) - encoding_.response_centre) / encoding_.response_scale;
  block.rightCols(width - size() - 1).setOnes();
  return block;
}

Matrix Design::scaled(Range rows) const { return scaled(indices_of(rows), size() + 1); }

const Matrix& Design::root() const { return root_ ? *root_ : root_.emplace(make_root()); }

Matrix Design::make_root() const {
  const Vector roots = weights().cwiseSqrt();
  const auto weighted = [&](Range part) -> Matrix {
    return roots.segment(part.first, part.size()).asDiagonal() * scaled(part);
  };
  const Range all{0, rows()};
  require_memory(8.0 * 4 * static_cast<double>((size() + 1) * std::min(rows(), size() + 1)), "the model",
                 "Use fewer predictors");
  if (rows() > size() && sparse_)
    return semidefinite_root(
        columns()->gram(up_to(rows()), numbers_of(weights())).topLeftCorner(size() + 1, size() + 1));
  if (rows() > size()) {
    constexpr Index kBlock = 1024;
    Matrix total = Matrix::Zero(size() + 1, size() + 1);
    for (Index block = 0; block < blocks_of(rows(), kBlock); ++block) total += gram(weighted(all.block(block, kBlock)));
    return semidefinite_root(total);
  }
  Matrix wide = weighted(all);
  if (!encoding_.intercept) return wide;
  // Centring leaves one row redundant. A reflection moves the redundancy into the first row, which is then dropped.
  const double shift = roots[0] + roots.norm();
  return wide.bottomRows(rows() - 1) - roots.tail(rows() - 1) * (wide.row(0) / shift);
}

}  // namespace lariat
