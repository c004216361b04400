package units

import (
	"cmp"
	"net"
	"strconv"
	"strings"
)

// Address reads a server's HOST:PORT, of which either part may be left out. The usual host is
// this machine.
func Address(text, usualPort string) (address string, ok bool) {
	host, port, err := net.SplitHostPort(text)
	if _, bare := strconv.Atoi(text); bare == nil {
		host, port = "", text
	} else if err != nil {
		host, port = strings.Trim(text, "[]"), usualPort
	}
	_, err = strconv.ParseUint(port, 10, 16)
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), err == nil
}
