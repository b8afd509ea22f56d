// Draws as they arrive. A large set goes to a scratch file, so that its size is limited by disk and not by memory.
#pragma once

#include "lariat/result.hpp"
#include "model/parameters.hpp"

namespace lariat {

/// Markov chains advance together, so their draws arrive one from each chain in turn.
enum class DrawOrder { by_chain, across_chains };

class DrawTable final : public Draws {
 public:
  /// Any scratch file is made beside `near`, or without that in the temporary directory.
  DrawTable(Layout layout, Index count, Index chains, const std::string& near, DrawOrder order = DrawOrder::by_chain);
  DrawTable(const DrawTable&) = delete;
  DrawTable& operator=(const DrawTable&) = delete;
  ~DrawTable() override;

  const Layout& layout() const { return layout_; }
  Index filled() const { return filled_; }
  DrawOrder order() const { return order_; }
  bool is_full() const { return filled_ == count_; }
  void append(const double* parameters, const double* statistics);
  /// Whole draws, one after another.
  void append_rows(std::span<const double> rows);

  /// A page is a run of page_rows() draws. The last may be shorter.
  Index page_rows() const { return page_rows_; }
  Index pages() const { return blocks_of(filled_, page_rows_); }
  /// Its draws, in the order in which they arrived.
  Numbers page(Index index) const;
  /// The same, but it frees the page, which must not be read again.
  Numbers take_page(Index index);
  /// The parameters of the first draw to arrive, and of every `step`th after it.
  Numbers every(Index step) const;
  /// Calls visit(chain, first draw within it, whole draws) for each chain's part of each page.
  void for_each_run(const std::function<void(Index, Index, const Numbers&)>& visit) const;
  /// Chain after chain. Safe from several threads.
  void read_column(Index column, Numbers& out) const;

  std::int64_t count() const override { return count_; }
  std::int64_t chains() const override { return chains_; }
  Numbers parameter(std::int64_t index) const override;
  void for_each(const std::function<void(std::span<const double>)>& visit) const override;

 private:
  Index page_size() const { return page_rows_ * layout_.width(); }
  void close_page();
  void read(Index page, Index offset, std::span<double> out) const;

  Layout layout_;
  DrawOrder order_;
  Index count_, chains_, page_rows_, filled_ = 0, row_ = 0;
  Numbers open_;  // Pages are stored by columns.
  std::vector<Numbers> closed_;
  int scratch_ = -1;
};

}  // namespace lariat
