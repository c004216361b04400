package codec_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/softcast"
	"github.com/sirencast/sirencast/payload"
)

// A scheme needs no modem: here its payload arrives as it was sent.
func Example() {
	picture := image.NewRGBA(image.Rect(0, 0, 64, 48))
	draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{200, 120, 40, 255}), image.Point{}, draw.Src)

	var scheme codec.Scheme = softcast.Scheme{}
	opts := codec.DefaultOptions()
	opts.Symbols = 5000
	sent, err := scheme.Encode(context.Background(), picture, opts)
	if err != nil {
		log.Fatal(err)
	}

	heard := &payload.Received{Analog: sent.Analog, Noise: make([]float32, len(sent.Analog))}
	for _, s := range sent.Sections {
		heard.Sections = append(heard.Sections, payload.ReceivedSection{Data: s.Data})
	}
	got, err := scheme.Decode(codec.Input{Received: heard, Size: picture.Rect.Size(), ModelID: sent.ModelID})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d symbols of power %.2f give %v\n", sent.Symbols(), sent.Power(), got.At(10, 10))
	// Output: 5000 symbols of power 1.00 give {200 120 40 255}
}
