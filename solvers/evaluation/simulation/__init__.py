"""The discrete-event simulation: calls are drawn, pools of vehicles answer them, and the responses are counted."""
