import './parity-suite';
