package channel_test

import (
	"bytes"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Ten milliseconds of a carrier go through noise, and lose one on the way.
func Example() {
	var recording bytes.Buffer
	out, err := iqfile.NewWriter(&recording, iqfile.Info{Format: iqfile.CS8})
	if err != nil {
		log.Fatal(err)
	}
	air, err := channel.New(out, channel.Config{
		Rate: 2e6, Bandwidth: 1e6, SNR: 10,
		Gaps: []channel.Gap{{Kind: channel.Cut, At: 4 * time.Millisecond, Length: time.Millisecond}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := air.Write(slices.Repeat([]complex64{0.3}, 20_000)); err != nil {
		log.Fatal(err)
	}
	if err := air.Close(); err != nil { // writes what was held back
		log.Fatal(err)
	}
	fmt.Println(out.Len(), "samples")
	// Output: 18000 samples
}
