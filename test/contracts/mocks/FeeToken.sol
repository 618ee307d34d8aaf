// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Burns a percentage of each transfer, and can call out during one as ERC-777 does.
contract FeeToken is ERC20 {
    uint256 private immutable _percent;
    address private _hook;
    bytes private _hookCall;

    constructor(uint256 percent) ERC20("Fee", "FEE") {
        _percent = percent;
    }

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function setHook(address hook, bytes calldata hookCall) external {
        (_hook, _hookCall) = (hook, hookCall);
    }

    function _update(address from, address to, uint256 amount) internal override {
        super._update(from, to, amount);
        if (from == address(0)) return;
        super._update(to, address(0), (amount * _percent) / 100);
        if (_hook != address(0)) Address.functionCall(_hook, _hookCall);
    }
}
