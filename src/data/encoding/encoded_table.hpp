// A table's predictors through their encoding. The scaled matrix is made a block at a time, on request.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/baselines.hpp"
#include "data/encoding/encoding.hpp"
#include "data/encoding/recoding.hpp"
#include "data/files/plink.hpp"
#include "matrix/sparse.hpp"

namespace lariat {

struct Spread {
  double mean, sd;
};

Spread spread_of(const Vector& weights, const Vector& values);

/// Of these rows: the offset plus the log of the exposure. Either may be null.
Vector offsets_of(const Table& table, const Column* offset, const Column* exposure, const Indices& rows);

class EncodedTable {
 public:
  EncodedTable(std::shared_ptr<const Table> table, Selection selection, const ModelSettings& settings,
               Derivation derivation = {}, std::string environment = {});

  const Table& table() const { return *table_; }
  const std::shared_ptr<const Table>& shared_table() const { return table_; }
  const Selection& selection() const { return selection_; }
  const Encoding& encoding() const { return encoding_; }
  Index rows() const { return encoding_.rows; }
  /// The number of active predictors.
  Index size() const { return std::ssize(active_); }
  const Vector& weights() const { return weights_; }
  /// Goes on with a copy of the table in which these columns have no values.
  void forget_columns(const Indices& places);

  /// The predictors that a formula names, and that are still penalised.
  Indices named_predictors() const;
  /// Takes the penalty off these. A treatment does not count as named.
  void unpenalize(const Indices& named, const Indices& treatments);
  /// Rows with the same value in this column of the table then go together.
  void fold_by(const Column& column) { selection_.group_by(column); }

  /// Each row's place among the encoding's environments, or their count if it has none.
  Indices environments() const;

  /// 1 or 0 for each active predictor.
  Vector penalized() const;

  /// Writes these rows, centred and scaled, into the first columns of `out`.
  void fill(std::span<const Index> rows, Matrix& out) const;
  /// One active predictor, centred and scaled.
  Vector column(Index active) const;
  /// A linear predictor without any offset, given the parameters in the data's units.
  Vector scores(const Numbers& parameters, Index output = 0) const;

 protected:
  /// The scaled predictors and then `beside`, unless too few of them are zeros for that to pay.
  SparseHandle compressed(const std::vector<Vector>& beside) const;
  /// For a table that is only an outline of rows held elsewhere: these are the predictors' true moments.
  void restate(const Vector& means, const Matrix& covariance, Index rows, double total_weight);

  /// Replaces and adds predictors. `spreads` are theirs, for a table that is only an outline.
  void recode(const std::vector<RecodedColumn>& columns, Numbers slope_centres, const std::vector<Spread>& spreads);
  /// Encodes the predictors of another table, to which the selection points.
  void refill(std::shared_ptr<const Table> table, Selection selection);
  /// All that `refill` needs, for another rank. Genotypes stay behind.
  void describe_sources(Fields& fields);

  EncodedTable() = default;

  Encoding encoding_;

 private:
  struct Source {
    enum class Kind { number, level, gap, sparse, variant };

    const Column* column;
    Kind kind;
    double value = 0;  ///< The level, or the number that fills a gap
    const SparseData* matrix = nullptr;
    Index place = 0;
    const Genotypes* genotypes = nullptr;
    double environment = kNaN;  ///< Of a variant with a `column`: the level outside which it has its `value`

    bool is_outside(Index row) const { return column != nullptr && column->values[row] != environment; }

    double operator[](Index row) const {
      if (kind == Kind::sparse) return matrix->raw.coeff(row, place);
      const double own = kind != Kind::variant ? column->values[row]
                         : is_outside(row)     ? value
                                               : genotypes->count(place, row);
      if (kind == Kind::number || kind == Kind::variant) return std::isnan(own) ? value : own;
      return (kind == Kind::gap ? std::isnan(own) : own == value) ? 1 : 0;
    }
    /// The same for many rows, which chooses among the kinds only once.
    void gather(std::span<const Index> rows, double* out) const;
    Vector gather(std::span<const Index> rows) const;
  };

  void encode_predictors();
  void add_column(const Column& column);
  Source source_of(const RecodedColumn& column);
  void add_numbers(const Column& column);
  void add_sparse_columns();
  void add_variants();
  void add_deviations();
  void add_counts(const Source& variant, double factor, Vector& out) const;
  Indices predictors_called(const Names& names, const char* setting) const;
  void correlate();
  double scale_for(double sd) const;
  void record_predictor(Source source, Spread spread, const std::string& level, const std::string& baseline,
                        bool varies);
  void add_predictor(Source source, const std::string& level, const std::string& baseline, bool varies);

  std::shared_ptr<const Table> table_;
  Selection selection_;
  std::vector<Source> sources_;
  std::vector<Index> active_;
  Vector weights_;
  std::optional<BedRows> bed_rows_;
  Names named_, unpenalized_, treatments_;
  double least_frequency_ = 0;
  std::vector<std::shared_ptr<const Column>> recoded_;
};

}  // namespace lariat
