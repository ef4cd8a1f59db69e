"""Speed, memory and gate counts beside other packages. Run them with `make bench`."""
