"""The matrix type, its products, and the vector code behind them."""
