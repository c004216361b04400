package fec

import (
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

func ldpcCode(p payload.Protection) mcs.Code { return mcs.At(int(p) - 1).Code }

// blockSpan returns the bytes of a section that one of its blocks carries.
func blockSpan(block, blocks, bytes int) (start, end int) {
	return block * bytes / blocks, (block + 1) * bytes / blocks
}

func encodeLDPC(code mcs.Code, data []byte) []complex64 {
	b := newBlockCode(code, len(data))
	symbols := make([]complex64, b.Blocks*b.Symbols)
	parallel.For(b.Blocks, func(_, block int) {
		start, end := blockSpan(block, b.Blocks, len(data))
		b.encode(symbols[block*b.Symbols:][:b.Symbols], data[start:end], block)
	})
	return symbols
}

func decodeLDPC(code mcs.Code, data []byte, heard reception) (damaged []payload.Span) {
	b := newBlockCode(code, len(data))
	decoders := make([]*blockDecoder, parallel.Workers(b.Blocks))
	intact := make([]bool, b.Blocks)
	parallel.For(b.Blocks, func(worker, block int) {
		if decoders[worker] == nil {
			decoders[worker] = b.newDecoder()
		}
		start, end := blockSpan(block, b.Blocks, len(data))
		intact[block] = decoders[worker].decode(data[start:end], heard, block)
	})
	for block, ok := range intact {
		if !ok {
			start, end := blockSpan(block, b.Blocks, len(data))
			damaged = addSpan(damaged, start, end)
		}
	}
	return damaged
}

// SymbolSpan returns the symbols of the code blocks that hold a span of a section.
func SymbolSpan(code payload.Protection, bytes int, span payload.Span) (start, end int) {
	if code == payload.Convolutional {
		return 0, code.Symbols(bytes)
	}
	layout := ldpcCode(code).Layout(bytes)
	for block := range layout.Blocks {
		first, last := blockSpan(block, layout.Blocks, bytes)
		if last <= span.Start {
			start += layout.Symbols
		}
		if first < span.End {
			end += layout.Symbols
		}
	}
	return start, end
}
