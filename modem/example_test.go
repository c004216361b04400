package modem_test

import (
	"fmt"
	"log"

	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// recording is a radio.Writer that keeps its samples.
type recording []complex64

func (r *recording) Write(src []complex64) error {
	*r = append(*r, src...)
	return nil
}

// The modem carries any bytes and analog values, not only pictures.
func Example() {
	message, err := modem.NewMessage(&payload.Payload{
		Sections: []payload.Section{{Data: []byte("hello"), Protection: payload.Convolutional}},
		Analog:   []float32{1.2, -0.7},
	}, modem.Label{}, "N0CALL")
	if err != nil {
		log.Fatal(err)
	}
	tx, err := modem.NewTransmitter(modem.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	var samples recording
	if err := tx.Send(&samples, message, 0); err != nil {
		log.Fatal(err)
	}

	rx, err := modem.NewReceiver(modem.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	for _, burst := range append(rx.Feed(samples), rx.Flush()...) {
		got := burst.Decode()
		fmt.Printf("%s: %s %.1f, intact: %v\n", burst.Callsign, got.Sections[0].Data, got.Analog, got.Intact())
	}
	// Output: N0CALL: hello [1.2 -0.7], intact: true
}
