package sirennet

import (
	"image"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/media/quality"
)

func TestCodesAreAsSpecified(t *testing.T) {
	// One unit: two frequencies and a phase of 8 bits, three colour weights of
	// 5 bits, and three colour biases of 10.
	q := Quantised{
		Format: Format{Shape{1, 1}, 3},
		Scales: []uint8{48, 72, 84, 72}, // limits of 4, 1, ½ and 1
		Codes:  []byte{0xFF, 0x00, 0x80, 0b11111_000, 0b00_10000_1, 0b11111111, 0b1_0000000, 0b000_10000, 0b00000_000},
	}
	n, err := q.Network(image.Pt(1, 1))
	if err != nil {
		t.Fatal(err)
	}
	got := slices.Concat(slices.Concat(n.params.tensors()...)...)
	want := []float32{255. / 64, -255. / 64, 1. / 256, 31. / 64, -31. / 64, 1. / 64, 1023. / 1024, -1023. / 1024, 1. / 1024}
	if !slices.Equal(got, want) {
		t.Errorf("weights %v, want %v", got, want)
	}
}

func TestHiddenLayersTradeBits(t *testing.T) {
	for layers, want := range map[int][]int{2: {6}, 3: {7, 5}, 6: {7, 6, 6, 6, 5}, 10: {7, 7, 6, 6, 6, 6, 6, 5, 5}} {
		var got []int
		for layer := 1; layer < layers; layer++ {
			got = append(got, Format{Shape{layers, 28}, 6}.bits(2*layer))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d layers take %v bits, want %v", layers, got, want)
		}
	}
}

func TestFreezingBeatsRounding(t *testing.T) {
	picture, config := eye(t), Config{Layers: 3, Width: 16, Steps: 2000, Batch: 256, Seed: 1}
	q, err := FitQuantised(t.Context(), picture, config, 5)
	if err != nil {
		t.Fatal(err)
	}
	n, err := q.Network(picture.Rect.Size())
	if err != nil {
		t.Fatal(err)
	}
	frozen := quality.PSNR(picture, n.Render())

	n = mustFit(t, picture, config)
	exact := quality.PSNR(picture, n.Render())
	for i, tensor := range n.params.tensors() {
		quantiser := newQuantiser(bestScale(tensor, q.bits(i)), q.bits(i))
		for v := range tensor.values {
			*v = quantiser.value(quantiser.code(*v))
		}
	}
	rounded := quality.PSNR(picture, n.Render())
	if frozen < exact-1.5 || frozen < rounded+0.5 {
		t.Errorf("%.2f dB exact, %.2f frozen, %.2f rounded", exact, frozen, rounded)
	}
}
