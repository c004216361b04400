// Package fec turns a section's bytes into symbols under its protection, and
// noisy symbols back into bytes. docs/spec/coding.md specifies the codes.
package fec

import "github.com/sirencast/sirencast/payload"

// Encode returns the code.Symbols(len(data)) symbols that carry data. They are
// white and of mean power 1, whatever the data. The code must be valid.
func Encode(code payload.Protection, data []byte) []complex64 {
	switch {
	case len(data) == 0:
		return nil
	case code == payload.Convolutional:
		return encodeConvolutional(data)
	}
	return encodeLDPC(ldpcCode(code), data)
}

// Decode returns a section of so many bytes, and the parts of it that cannot be
// trusted. noise[i] is the complex noise variance of symbols[i]. A symbol is
// erased when it is missing or not finite, or its variance is +Inf, negative or
// NaN. The caller limits bytes, which sets the time and memory taken.
//
// An LDPC section is damaged in whole blocks, and the rest has passed a
// checksum. A convolutional section has one checksum; when that fails, the
// spans are the decoder's estimate, and the rest is very probably right.
func Decode(code payload.Protection, bytes int, symbols []complex64, noise []float32) (data []byte, damaged []payload.Span) {
	if bytes <= 0 {
		return nil, nil
	}
	data = make([]byte, bytes)
	heard := reception{symbols, noise}
	switch {
	case !code.Valid():
		return data, []payload.Span{{End: bytes}}
	case code == payload.Convolutional:
		return data, decodeConvolutional(data, heard)
	}
	return data, decodeLDPC(ldpcCode(code), data, heard)
}

// reception is a run of noisy symbols with their variances.
type reception struct {
	symbols []complex64
	noise   []float32
}

// at returns symbol i and the inverse of its noise variance. Both are finite,
// and both are 0 for an erasure.
func (r reception) at(i int) (y complex64, precision float32) {
	const leastNoise, mostPower = 1e-6, 1e12
	if i >= len(r.symbols) || i >= len(r.noise) {
		return 0, 0
	}
	y = r.symbols[i]
	if noise := r.noise[i]; noise >= 0 && noise < mostPower && real(y)*real(y)+imag(y)*imag(y) < mostPower {
		return y, 1 / max(noise, leastNoise)
	}
	return 0, 0
}

// addSpan appends a span that starts no earlier than the last, joining the two
// if they touch.
func addSpan(spans []payload.Span, start, end int) []payload.Span {
	if n := len(spans); n > 0 && start <= spans[n-1].End {
		spans[n-1].End = end
		return spans
	}
	return append(spans, payload.Span{Start: start, End: end})
}
