// Command nnlayers writes the kernels of the batched layers in internal/ml/nn.
package main

//go:generate go run . -out ../../../ml/nn/layer_kernels_amd64.s -stubs ../../../ml/nn/layer_kernels_amd64.go -pkg nn

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, t := range []tile{
		{rows: 6, vectors: 4, wide: true, masked: true},
		{rows: 8, vectors: 3, wide: true, masked: true},
		{rows: 8, vectors: 2, wide: true, masked: true},
		{rows: 8, vectors: 1, wide: true, masked: true},
		{rows: 8, vectors: 1, wide: true, masked: true, depthwise: true},
		{rows: 6, vectors: 2},
		{rows: 8, vectors: 1, masked: true},
		{rows: 8, vectors: 1, masked: true, depthwise: true},
	} {
		t.emit()
	}
	elementwiseKernels()
	winogradKernels()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
