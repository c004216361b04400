package station

import (
	"context"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/sirencast/sirencast/internal/media/opus"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/soundcard"
)

// openMicrophone codes a sound card's input until ctx ends.
func (st *Station) openMicrophone(ctx context.Context, packetBytes int) (*opus.Encoder, error) {
	const rate = 48_000
	name := st.Settings.Microphone
	if name == "default" {
		name = ""
	}
	card, err := soundcard.Driver().Open(name)
	if err != nil {
		return nil, err
	}
	in, err := card.Receive(ctx, radio.Tuning{Rate: rate, Note: st.Console.Say})
	if err != nil {
		return nil, fmt.Errorf("the microphone: %w", err)
	}
	e, err := opus.Start(ctx, strings.Fields(fmt.Sprintf("-probesize 32 -f f32le -ar %d -ac 1 -i pipe:0", rate)), packetBytes, true)
	if err != nil {
		in.Close()
		return nil, err
	}
	go func() {
		defer in.Close()
		samples, sound := make([]complex64, rate/100), make([]float32, rate/100)
		for {
			n, err := in.Read(samples)
			for i, v := range samples[:n] {
				sound[i] = real(v)
			}
			if err == nil {
				err = binary.Write(e.Stdin, binary.LittleEndian, sound[:n])
			}
			if err != nil {
				if ctx.Err() == nil {
					st.Console.Say(fmt.Sprintf("going on in silence: the microphone: %v", err))
				}
				return
			}
		}
	}()
	return e, nil
}
