package main

import "os"

var deadly []os.Signal
