"""Feature tables, taxonomy, trees and the QIIME 2 artifacts that hold them."""
