// Package asmgen holds the avo programs that write the vector kernels, one
// folder for each package that owns kernels. It is a module of its own so that
// avo is no dependency of the product. Regenerate everything with
//
//	go -C internal/dev/asmgen generate ./...
package asmgen
