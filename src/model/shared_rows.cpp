#include "model/shared_rows.hpp"

#include "data/encoding/new_rows.hpp"

namespace lariat {
namespace {

// A block of a GPU's has millions of etas, and fewer points than this would be mostly padding.
constexpr Index kGpuRows = 16'384, kGpuPoints = 512, kLeastGpuPoints = 128;

}  // namespace

class SharedRows::Remote final : public ExactLikelihood {
 public:
  Remote(const SharedRows& rows, const Design& design) : shared_(rows), moments_(design.fold_moments()[0]) {
    layout_ = {design.likelihood(), design.size(), 1, design.encoding().intercept};
    for (const Matrix& fold : std::span(design.fold_moments()).subspan(1)) moments_ += fold;
    change_ = scaled_recoding(design.encoding(), layout_.intercepts).sparseView();
  }

  bool holds_rows() const override { return false; }
  Index rows() const override { return shared_.encoding_.rows; }

  bool has_sums() const override { return true; }
  LossSums sums_at(const Vector& point, bool with_information) const override {
    const LossSums sums = shared_.sums_at(change_ * point, up_to(shared_.folds_), with_information);
    return {sums.loss, change_.transpose() * sums.score,
            with_information ? Matrix(change_.transpose() * sums.information * change_) : Matrix()};
  }

  Vector start() const override {
    Vector point = Vector::Zero(dimension());
    point.tail(layout_.intercepts).setConstant(shared_.null_intercept(up_to(shared_.folds_)));
    return point;
  }

  Vector units() const override {
    Vector units = Vector::Ones(dimension());
    units.head(layout_.coefficients) =
        (moments_.diagonal().head(layout_.coefficients) / shared_.encoding_.total_weight).array().rsqrt();
    return units;
  }

  double constant(kernels::CpuDevice& /*cpu*/) const override {
    return shared_.ask({Wish::constant, {}, up_to(shared_.folds_)})[0];
  }

 private:
  Vector values_at(kernels::CpuDevice& /*cpu*/, const Matrix& points, Matrix* gradients) const override {
    const Numbers sums =
        shared_.ask({gradients != nullptr ? Wish::gradients : Wish::values, change_ * points, up_to(shared_.folds_)});
    if (gradients != nullptr)
      *gradients = change_.transpose() * as_matrix(&sums[points.cols()], change_.rows(), points.cols());
    return as_vector(sums).head(points.cols());
  }

  const SharedRows& shared_;
  Matrix moments_;
  SparseMatrix change_;  // Gives the coefficients of the ranks' columns, from those of the design's
};

void describe(Fields& fields, SharedRows::Request& request) {
  fields("wish", request.wish);
  fields("points", request.points);
  fields("folds", request.folds);
}

EncodedPiece::EncodedPiece(const Encoding& encoding, const Table& table, const Cast& cast, const UsedRows& used) {
  const NewRows rows(encoding, table, {});
  std::vector<RowFacts> facts(rows.count());
  const Indices active = encoding.active();
  const Eigen::RowVectorXd centres = as_vector(encoding.centres)(active),
                           factors = as_vector(encoding.scales)(active).cwiseInverse();
  columns = rows.block({0, rows.count()}, facts)(used.rows, active);
  for (Index i = 0; i < columns.rows(); ++i) columns.row(i) = (columns.row(i) - centres).cwiseProduct(factors);
  const Column& response = *used.columns[cast.response];
  const Numbers values =
      encoding.has_classes() ? match_labels(response, encoding.classes, encoding.case_sensitive) : response.values;
  y = {as_vector(values)(used.rows), used.weights};
  if (encoding.has_offset()) y.offset = offsets_of(table, rows.find(cast.offset), rows.find(cast.exposure), used.rows);
}

void SharedRows::keep(Index piece, const Table& table, const Cast& cast, const UsedRows& used) {
  const EncodedPiece all(encoding_, table, cast, used);
  std::vector<RowBlocks>& folds = own_.emplace_back(piece, folds_).second;
  for (Index fold = 0; fold < folds_; ++fold) {
    const Indices members = where(std::ssize(used.rows), [&](Index i) { return used.folds[i] == fold; });
    const auto scaled = [&](Range part) -> Matrix {
      return all.columns(Indices(members.begin() + part.first, members.begin() + part.last), Eigen::indexing::all);
    };
    folds[fold] = cut_into_blocks(encoding_.family, scaled, all.y.rows(members), encoding_.intercept,
                                  gpu_ ? kGpuRows : kCachedRows);
  }
}

bool SharedRows::uses_gpu(const Request& request) const { return gpu_ && request.points.cols() >= kLeastGpuPoints; }

Vector SharedRows::answer_for(const Request& request, const ExactLikelihood& block) const {
  kernels::CpuDevice& cpu = context_.hardware.cpu();
  if (request.wish == Wish::constant) return Vector::Constant(1, block.constant(cpu));
  if (request.wish == Wish::values || request.wish == Wish::gradients) {
    if (uses_gpu(request) && !scorer_)
      scorer_.emplace(block.scorer_on(*gpu_, kGpuPoints, std::min(kGpuRows, 2 * blocks_of(encoding_.rows, pieces_))));
    Matrix gradients;
    Matrix* wanted = request.wish == Wish::gradients ? &gradients : nullptr;
    const Vector values =
        uses_gpu(request) ? block(*scorer_, request.points, wanted) : block(cpu, request.points, wanted);
    return (Vector(values.size() + gradients.size()) << values, as_vector(span_of(gradients))).finished();
  }
  const LossSums sums = block.sums_at(request.points.col(0), request.wish == Wish::information);
  return (Vector(1 + sums.score.size() + sums.information.size()) << sums.loss, sums.score,
          as_vector(span_of(sums.information)))
      .finished();
}

Numbers SharedRows::answer(const Request& request) const {
  TreeSum partial(pieces_);
  std::mutex mutex;
  const auto add_piece = [&](Index k, int /*thread*/) {
    Vector sum;
    for (const Index fold : request.folds) {
      for (const auto& block : own_[k].second[fold])
        sum = sum.size() > 0 ? Vector(sum + answer_for(request, *block)) : answer_for(request, *block);
    }
    const std::lock_guard lock(mutex);
    partial.add(own_[k].first, numbers_of(sum));
  };
  if (uses_gpu(request)) {
    for (Index k = 0; k < std::ssize(own_); ++k) add_piece(k, 0);
  } else {
    context_.team.for_each({0, std::ssize(own_)}, add_piece);
  }
  return context_.team.sum(std::move(partial));
}

Numbers SharedRows::ask(Request request) const {
  const Team::Solitude together(context_.team, false);
  context_.team.share(request);
  return answer(request);
}

void SharedRows::lead(const std::function<void()>& body) const {
  Team& team = context_.team;
  if (team.coordinates()) {
    const Team::Solitude alone(team, true);
    body();
  }
  Request request;
  for (team.share(request); request.wish != Wish::stop; team.share(request)) answer(request);
}

LossSums SharedRows::sums_at(const Vector& point, const Indices& folds, bool with_information) const {
  const Index size = point.size(), side = with_information ? size : 0;
  Numbers sums = ask({with_information ? Wish::information : Wish::sums, point, folds});
  sums.resize(1 + size + side * side);
  return {sums[0], as_vector(sums).segment(1, size), as_matrix(sums.data() + 1 + size, side, side)};
}

// By Newton's steps, none longer than the curvature can be trusted for.
double SharedRows::null_intercept(const Indices& folds) const {
  const Index last = std::ssize(encoding_.active());
  Vector point = Vector::Zero(last + 1);
  for (int iteration = 0; iteration < 60; ++iteration) {
    const LossSums sums = sums_at(point, folds, true);
    const double step = sums.score[last] / sums.information(last, last);
    point[last] += std::clamp(step, -2.0, 2.0);
    if (!(std::abs(step) > 0.5)) break;
  }
  return point[last];
}

std::shared_ptr<const ExactLikelihood> SharedRows::likelihood(const Design& design) const {
  return std::make_shared<Remote>(*this, design);
}

}  // namespace lariat
